package settings

import (
	"net/netip"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// The targets that fill a whole configuration are in package rtps.

func FuzzDomainID(f *testing.F) {
	for _, seed := range []string{"0", "42", "010", "0x1f", "-1", "7abc", "08"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		domain, remark, err := parseDomainID(text)
		if plain, _ := strconv.ParseInt(text, 10, 64); plain >= 0 && formatInt(plain) == text {
			require.NoError(t, err)
			require.Equal(t, plain, domain)
			require.Empty(t, remark)
		}
	})
}

// What a value prints must read back as the same value.
func FuzzValues(f *testing.F) {
	for _, seed := range []string{"1.5 MB", "250us", "inf", "-3", "auto", "yes", "ff02::1", "robot:7410, [::1]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		const large = 1 << 30
		for _, v := range []Value{
			Int(new(int), -large, large), Size(new(int), 0, large), Index(new(int), large, "auto", "none"),
			Duration(new(time.Duration), 0, Forever), Bool(new(bool)), Enum(new(uint8), "auto", "none"),
			Text(new(string), 16), Group(new(netip.Addr)), List(new([]string), CheckPeers),
		} {
			if v.Set(text) == nil {
				printed := v.String()
				require.NoError(t, v.Set(printed))
				require.Equal(t, printed, v.String())
			}
		}
	})
}
