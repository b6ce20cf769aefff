package escape

import (
	"encoding/csv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCSV(t *testing.T) {
	for text, want := range map[string]string{
		"": "", "plain text": "plain text", "a-b=c": "a-b=c",
		"a,b": `"a,b"`, `say "hi"`: `"say ""hi"""`, "a;=1": `"a;=1"`, "a\tb": "\"a\tb\"", "a\r\nb": `a\r\nb`,
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1,A2)": `"'@SUM(A1,A2)"`, " =1": "' =1", "\tx": "\"'\tx\"",
	} {
		assert.Equal(t, want, CSV(text), "%q", text)
	}
}

func FuzzCSV(f *testing.F) {
	f.Add("=a,\"b\"\n")
	f.Fuzz(func(t *testing.T, text string) {
		records, err := csv.NewReader(strings.NewReader("1," + CSV(text) + ",2\n")).ReadAll()
		require.NoError(t, err)
		require.Len(t, records, 1)
		require.Len(t, records[0], 3)
		cell := records[0][1]
		require.Contains(t, []string{LineWithTabs(text), "'" + LineWithTabs(text)}, cell)
		require.NotRegexp(t, `^\s*[-+=@]`, cell)
	})
}
