package msgs_test

import (
	"bytes"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

var encodings = []cdr.Encoding{cdr.XCDR1, cdr.XCDR1BE, cdr.XCDR2, cdr.XCDR2BE, cdr.XCDR2Delimited, cdr.XCDR2DelimitedBE}

// random returns a message like m with every field set at random, within its bounds.
func random(r *rand.Rand, m message) message {
	m = zero(m)
	randomize(r, reflect.ValueOf(m).Elem(), nil)
	return m
}

func randomize(r *rand.Rand, v reflect.Value, f *typesupport.Field) {
	switch {
	case v.Kind() == reflect.Struct:
		for i, f := range v.Addr().Interface().(message).ROSType().Fields {
			randomize(r, v.Field(i), &f)
		}
	case v.Kind() == reflect.Slice || v.Kind() == reflect.Array:
		if n := r.IntN(3); v.Kind() == reflect.Slice && n > 0 {
			if f.Capacity > 0 {
				n = min(n, f.Capacity)
			}
			v.Set(reflect.MakeSlice(v.Type(), n, n))
		}
		for i := range v.Len() {
			randomize(r, v.Index(i), f)
		}
	case v.Kind() == reflect.String:
		parts := []string{"", "a", "ö", "😀", " ", "\n", "'", ": ", "1", "\x1b", "#", "no"}
		v.SetString(parts[r.IntN(len(parts))] + parts[r.IntN(len(parts))])
	case v.Kind() == reflect.Bool:
		v.SetBool(r.IntN(2) == 1)
	case v.CanFloat():
		v.SetFloat(r.NormFloat64() * 1e3)
	default:
		v.Set(reflect.ValueOf(r.Uint64()).Convert(v.Type()))
	}
}

func encode[T any](t testing.TB, codec typesupport.Codec[T], m *T, encoding cdr.Encoding) []byte {
	t.Helper()
	var e cdr.Encoder
	e.Reset(nil, encoding)
	require.NoError(t, codec.Encode(&e, m))
	payload, err := e.Finish()
	require.NoError(t, err)
	return payload
}

func decode[T any](codec typesupport.Codec[T], pieces [][]byte, borrow bool, m *T) error {
	d := cdr.Decoder{Borrow: borrow}
	_ = d.Reset(pieces) // Decode reports the error
	return codec.Decode(&d, m)
}

// cut returns payload in pieces of at most longest bytes, some of them empty.
func cut(r *rand.Rand, payload []byte, longest int) (pieces [][]byte) {
	for len(payload) > 0 {
		n := min(r.IntN(longest+1), len(payload))
		pieces, payload = append(pieces, bytes.Clone(payload[:n])), payload[n:]
	}
	return pieces
}

func call(m message, method string, args ...reflect.Value) reflect.Value {
	return reflect.ValueOf(m).MethodByName(method).Call(args)[0]
}

func equal(a, b message) bool { return call(a, "Equal", reflect.ValueOf(b)).Bool() }

func TestEveryMessageSurvivesAnyEncodingAndCut(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, constructed := range newMessages() {
		typ := constructed.ROSType()
		codec, dynamicCodec := codecOf(constructed), dynamic.Codec(typ)
		reused := map[bool]*message{false: new(zero(constructed)), true: new(zero(constructed))}
		var reusedDynamic dynamic.Message
		for i, encoding := range encodings {
			want := random(r, constructed)
			payload := encode(t, codec, &want, encoding)
			for borrow, got := range reused {
				require.NoError(t, decode(codec, cut(r, payload, 1+r.IntN(1<<(i+2))), borrow, got), typ.Name)
				require.True(t, equal(want, *got), "%s in %#x:\n%v\n%v", typ.Name, encoding, want, *got)
			}
			require.NoError(t, decode(dynamicCodec, cut(r, payload, 9), false, &reusedDynamic), typ.Name)
			require.Equal(t, payload, encode(t, dynamicCodec, &reusedDynamic, encoding), typ.Name)
		}
	}
}

func TestEveryCutOfAPayloadGivesTheSame(t *testing.T) {
	r, constructed := rand.New(rand.NewPCG(3, 4)), messagesByName()
	for _, name := range []string{"test_msgs/msg/UnboundedSequences", "test_msgs/msg/WStrings", "sensor_msgs/msg/PointCloud2", "nav_msgs/msg/Odometry"} {
		want := random(r, constructed[name])
		codec := codecOf(want)
		for _, encoding := range encodings[:2] {
			payload := encode(t, codec, &want, encoding)
			for at := range payload {
				got := zero(want)
				require.NoError(t, decode(codec, [][]byte{payload[:at], payload[at:]}, at%2 == 0, &got))
				require.True(t, equal(want, got), "%s cut at %d", name, at)
				require.ErrorIs(t, codec.Unmarshal(payload[:at], new(zero(want))), cdr.ErrTruncated, "%s ending at %d", name, at)
			}
		}
	}
}

func TestEveryMessageSurvivesItsTextForms(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for _, constructed := range newMessages() {
		typ, original := constructed.ROSType(), random(r, constructed)
		codec, payload := dynamic.Codec(typ), encode(t, codecOf(original), &original, cdr.XCDR1)
		var m dynamic.Message
		require.NoError(t, codec.Unmarshal(payload, &m))
		for _, text := range []string{m.String(), dynamic.Format{Flow: true}.YAML(&m), string(dynamic.JSON(&m))} {
			parsed := dynamic.New(typ)
			require.NoError(t, parsed.SetYAML(text, time.Time{}), text)
			require.Equal(t, payload, encode(t, codec, parsed, cdr.XCDR1), text)
			require.NotContains(t, text, "\x1b")
		}
	}
}

func TestClonesShareNothing(t *testing.T) {
	for i, constructed := range newMessages() {
		original := random(rand.New(rand.NewPCG(7, uint64(i))), constructed)
		twin := random(rand.New(rand.NewPCG(7, uint64(i))), constructed)
		clone := call(original, "Clone").Interface().(message)
		require.True(t, equal(original, clone))
		// Every leaf of the clone is changed in turn: Equal must see each, and the original none.
		eachLeaf(reflect.ValueOf(clone).Elem(), func(leaf reflect.Value) {
			if !leaf.IsZero() {
				old := leaf.Interface()
				leaf.SetZero()
				require.True(t, !equal(original, clone) && equal(original, twin), original.ROSType().Name)
				leaf.Set(reflect.ValueOf(old))
			}
		})
	}
}

func eachLeaf(v reflect.Value, visit func(reflect.Value)) {
	switch v.Kind() {
	case reflect.Struct:
		for _, field := range v.Fields() {
			eachLeaf(field, visit)
		}
	case reflect.Slice, reflect.Array:
		if v.Len() > 0 {
			eachLeaf(v.Index(v.Len()-1), visit)
		}
	default:
		visit(v)
	}
}

// FuzzDecode holds the generated and the dynamic codec of every message against each other.
func FuzzDecode(f *testing.F) {
	all, r := newMessages(), rand.New(rand.NewPCG(8, 9))
	for i := 0; i < len(all); i += 5 {
		m := random(r, all[i])
		payload := encode(f, codecOf(m), &m, encodings[i%len(encodings)])
		f.Add(uint16(i), uint8(i), payload)
		f.Add(uint16(i), uint8(i), slices.Concat(payload[:4], []byte{0xff, 0xff, 0xff, 0x0f}, payload[4:]))
	}
	f.Fuzz(func(t *testing.T, which uint16, pieceSize uint8, payload []byte) {
		whole := zero(all[int(which)%len(all)])
		pieced, codec, dynamicCodec := zero(whole), codecOf(whole), dynamic.Codec(whole.ROSType())
		var m dynamic.Message
		var err, dynamicErr error
		allocated := bytesAllocated(func() { err, dynamicErr = codec.Unmarshal(payload, &whole), dynamicCodec.Unmarshal(payload, &m) })
		if len(payload) < 2 || !cdr.Encoding(payload[1]).Delimited() { // there, what is missing is filled in
			const perByte, overhead = 256, 256 << 10
			assert.Less(t, allocated, uint64(perByte*len(payload)+overhead))
		}
		piecedErr := decode(codec, slices.Collect(slices.Chunk(payload, int(pieceSize)+1)), true, &pieced)
		require.Equal(t, err == nil, dynamicErr == nil, "%v, but %v", err, dynamicErr)
		require.Equal(t, err == nil, piecedErr == nil, "%v, but %v", err, piecedErr)
		if err == nil {
			want := encode(t, codec, &whole, cdr.XCDR1)
			require.Equal(t, want, encode(t, codec, &pieced, cdr.XCDR1))
			require.Equal(t, want, encode(t, dynamicCodec, &m, cdr.XCDR1))
		}
	})
}

func bytesAllocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}
