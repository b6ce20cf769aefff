package typesupport_test

import (
	"crypto/md5" //nolint:gosec // as DDS prescribes
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/nav_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// idlType returns a struct with the given members, which may be of the structs and the enum here.
func idlType(t *testing.T, members string) *typesupport.Type {
	t.Helper()
	typ, err := rosidl.ParseSchema("demo/msg/T", "ros2idl", `module demo { module msg {
		enum Gear { PARK, DRIVE };
		struct Keyed { string note; @key short id; double rest; };
		struct Plain { Keyed inner; octet tag; };
		@appendable struct Growing { short a; };
		struct T { `+members+` }; }; };`)
	require.NoError(t, err)
	return typ
}

func encodeYAML(t *testing.T, typ *typesupport.Type, values string, encoding cdr.Encoding) []byte {
	t.Helper()
	m := dynamic.New(typ)
	require.NoError(t, m.SetYAML(values, time.Time{}))
	var e cdr.Encoder
	e.Reset(nil, encoding)
	require.NoError(t, dynamic.Codec(typ).Encode(&e, m))
	payload, _ := e.Finish()
	return payload
}

func TestKeyHashes(t *testing.T) {
	for _, c := range []struct {
		members, values, key string
		digested             bool
	}{
		{"string s; sequence<Plain> p; @key long id; double d;", "{s: abc, p: [{}, {}], id: 258, d: 1}", "00000102", false},
		{"@key octet a; wstring w; @key int64 b; @key long c;", "{a: 1, w: äö, b: 2, c: 3}", "01000000 0000000000000002 00000003", false},
		{"@key long a[5];", "{a: [1, 2, 3, 4, 5]}", "00000001 00000002 00000003 00000004 00000005", true},
		{"@key string<11> s;", "{s: ab}", "00000003 616200", false},
		{"@key string<12> s;", "{s: ab}", "00000003 616200", true},
		{"@key string s;", "{}", "00000001 00", true},
		{"@key sequence<short, 6> s;", "{s: [1]}", "00000001 0001", false},
		{"@key Gear g; Keyed other;", "{g: DRIVE, other: {id: 5}}", "00000001", false},
		{"@key Plain p; @key Growing g;", "{p: {inner: {note: x, id: 7, rest: 1}, tag: 9}, g: {a: 2}}", "0007 09 00 0002", false},
	} {
		var want [16]byte
		copy(want[:], unhex(t, c.key))
		if c.digested {
			want = md5.Sum(unhex(t, c.key)) //nolint:gosec // see the import
		}
		typ := idlType(t, c.members)
		for _, encoding := range []cdr.Encoding{cdr.XCDR1, cdr.XCDR1BE, cdr.XCDR2, cdr.XCDR2DelimitedBE} {
			bytewise := slices.Collect(slices.Chunk(encodeYAML(t, typ, c.values, encoding), 1))
			got, err := typ.KeyFunc()(bytewise, false)
			require.NoError(t, err, c.members)
			assert.Equal(t, want, got, "%s in %#x", c.members, encoding)
		}
	}
	assert.Nil(t, idlType(t, "Keyed k;").KeyFunc(), "a key counts only in a field that is one")
}

func TestKeysOfOddPayloads(t *testing.T) {
	key := idlType(t, "string s; @key Keyed k; double d;").KeyFunc()
	got, err := key([][]byte{unhex(t, "00010000 0700")}, true)
	require.NoError(t, err)
	assert.Equal(t, [16]byte{0, 7}, got)
	_, err = key([][]byte{unhex(t, "00010000 01000000 00000000 01000000 00")}, false)
	require.EqualError(t, err, "key of demo/msg/T: field k.id: the payload ends too early")
	_, err = key([][]byte{unhex(t, "00030000")}, false)
	require.ErrorIs(t, err, cdr.ErrEncoding)
}

func TestStructsHaveKeys(t *testing.T) {
	type Track struct {
		typesupport.Package `ros:"demo"`
		Speed               float64
		ID                  uint16 `roskey:"true"`
	}
	got, err := codecOf(t, new(Track)).Type.KeyFunc()([][]byte{marshal(t, &Track{Speed: 1, ID: 3})}, false)
	require.NoError(t, err)
	assert.Equal(t, [16]byte{0, 3}, got)

	type Wrong struct {
		typesupport.Package `ros:"demo"`
		ID                  uint16 `roskey:"yes"`
	}
	_, err = typesupport.CodecOf[Wrong]()
	require.ErrorContains(t, err, `Wrong.ID: roskey "yes" is neither true nor false`)
}

func TestAnnotationsInXCDR2(t *testing.T) {
	typ := idlType(t, "@optional short o; sequence<Gear> gears; Growing g;")
	const values, rest = "{o: 5, gears: [DRIVE], g: {a: 2}}", "08000000 01000000 01000000 02000000 0200"
	assert.Equal(t, unhex(t, "00010000 05000000 01000000 01000000 0200"), encodeYAML(t, typ, values, cdr.XCDR1))
	assert.Equal(t, unhex(t, "00070000 01000500"+rest), encodeYAML(t, typ, values, cdr.XCDR2))
	var m dynamic.Message
	require.NoError(t, dynamic.Codec(typ).Unmarshal(unhex(t, "00070000 00000000"+rest), &m))
	assert.Equal(t, "demo.msg.T(o=0, gears=[1], g=demo.msg.Growing(a=2))", m.Repr())
}

func TestWhatIsBorrowedFromXCDR2LastsUntilTheNextReset(t *testing.T) {
	codec := codecOf(t, new(std_msgs.UInt8MultiArray))
	var got [2]std_msgs.UInt8MultiArray
	for i := range got {
		payload, err := codec.AppendXCDR2(nil, &std_msgs.UInt8MultiArray{Data: []byte{byte(i)}})
		require.NoError(t, err)
		d := &cdr.Decoder{Borrow: true}
		require.NoError(t, d.Reset([][]byte{payload}))
		require.NoError(t, codec.Decode(d, &got[i]))
	}
	assert.Equal(t, [][]byte{{0}, {1}}, [][]byte{got[0].Data, got[1].Data})
}

func TestXCDR2AndKeysDoNotAllocate(t *testing.T) {
	if testenv.Race() {
		t.Skip("the race detector empties pools")
	}
	path := &nav_msgs.Path{Header: std_msgs.Header{FrameID: "map"}, Poses: make([]geometry_msgs.PoseStamped, 100)}
	codec := codecOf(t, path)
	keyed := idlType(t, "sequence<Plain> p; @key string name;")
	key, pieces := keyed.KeyFunc(), [][]byte{encodeYAML(t, keyed, "{p: [{}], name: robot}", cdr.XCDR1)}
	var payload []byte
	var errs [3]error
	assert.Zero(t, testing.AllocsPerRun(100, func() {
		payload, errs[0] = codec.AppendXCDR2(payload[:0], path)
		errs[1] = codec.Unmarshal(payload, path)
		_, errs[2] = key(pieces, false)
	}))
	assert.Zero(t, errs)
}

func BenchmarkPath(b *testing.B) {
	path := &nav_msgs.Path{Poses: make([]geometry_msgs.PoseStamped, 1000)}
	codec, err := typesupport.CodecOf[nav_msgs.Path]()
	require.NoError(b, err)
	for name, encode := range map[string]func([]byte, *nav_msgs.Path) ([]byte, error){"XCDR1": codec.Append, "XCDR2": codec.AppendXCDR2} {
		var payload []byte
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				payload, _ = encode(payload[:0], path)
				err = codec.Unmarshal(payload, path)
			}
			require.NoError(b, err)
		})
	}
}
