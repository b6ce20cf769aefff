package tf

import (
	"context"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func second(s float64) time.Time { return time.Unix(0, int64(s*1e9)) }

func planar(x, y, yaw float64) Transform { return Transform{Vector3{X: x, Y: y}, FromRPY(0, 0, yaw)} }

// robot drives along X at 1 m/s from second 100 to 104, with a laser that looks left. Its map is known until 102.
func robot(t testing.TB) *Buffer {
	b, err := NewBuffer(0)
	require.NoError(t, err)
	for _, s := range []Stamped{
		{"odom", "base", second(104), planar(4, 0, 0)},
		{"/odom", "/base", second(100), planar(0, 0, 0)},
		{"map", "odom", second(100), planar(0, 10, 0)},
		{"map", "odom", second(102), planar(0, 10, 0)},
	} {
		require.NoError(t, b.Set(s))
	}
	require.NoError(t, b.SetStatic(Stamped{Parent: "base", Child: "laser", Transform: planar(0.5, 0, math.Pi/2)}))
	require.NoError(t, b.SetStatic(Stamped{Parent: "base", Child: "camera", Transform: planar(0, 1, 0)}))
	return b
}

func TestLookup(t *testing.T) {
	b := robot(t)
	for name, c := range map[string]struct {
		target, source string
		at, stamp      time.Time
		want           Transform
	}{
		"interpolated":          {"map", "laser", second(101), second(101), planar(1.5, 10, math.Pi/2)},
		"inverse":               {"laser", "odom", second(100), second(100), planar(0, 0.5, -math.Pi/2)},
		"siblings at any time":  {"camera", "/laser", second(5), second(5), planar(0.5, -1, math.Pi/2)},
		"stale link not needed": {"odom", "base", second(103), second(103), planar(3, 0, 0)},
		"latest common":         {"map", "base", time.Time{}, second(102), planar(2, 10, 0)},
		"zero stamp":            {"odom", "base", second(0), second(104), planar(4, 0, 0)},
		"latest static":         {"base", "camera", time.Time{}, second(0), planar(0, 1, 0)},
		"itself":                {"base", "base", time.Time{}, second(104), Transform{}},
	} {
		got, err := b.Lookup(c.target, c.source, c.at)
		require.NoError(t, err, name)
		assertSame(t, c.want, got.Transform)
		assert.Equal(t, c.stamp, got.Stamp, name)
	}
}

func TestLookupAcross(t *testing.T) {
	got, err := robot(t).LookupAcross("base", second(103), "laser", second(101), "odom")
	require.NoError(t, err)
	assertSame(t, planar(-1.5, 0, math.Pi/2), got.Transform)
	assert.Equal(t, Stamped{"base", "laser", second(103), got.Transform}, got)
}

func TestErrorsSayWhatIsMissing(t *testing.T) {
	b := robot(t)
	for _, link := range [][2]string{{"dock", "plug"}, {"a", "b"}, {"b", "a"}} {
		require.NoError(t, b.SetStatic(Stamped{Parent: link[0], Child: link[1]}))
	}
	for _, c := range []struct {
		source string
		at     float64
		is     error
		text   string
	}{
		{"lazer", 101, ErrUnknownFrame, `"lazer": known are ["a" "b" "base"`},
		{"plug", 101, ErrNotConnected, `the tree of "map" ends at "map", and that of "plug" at "dock"`},
		{"a", 0, ErrNotConnected, "part of a loop"},
		{"laser", 103, ErrExtrapolation, `103.000000 is 1s after the history of "map" -> "odom", which runs from 100.000000 to 102.000000`},
		{"laser", 99.5, ErrExtrapolation, `500ms before the history of "odom" -> "base"`},
	} {
		_, err := b.Lookup("map", c.source, second(c.at))
		require.ErrorIs(t, err, c.is)
		assert.ErrorContains(t, err, c.text)
	}
}

func TestInvalidTransformsAreRefused(t *testing.T) {
	b := robot(t)
	for want, s := range map[string]Stamped{
		"empty":       {Parent: "a"},
		"own parent":  {Parent: "a", Child: "/a"},
		"not finite":  {Parent: "a", Child: "b", Transform: planar(math.NaN(), 0, 0)},
		"length is 2": {Parent: "a", Child: "b", Transform: Transform{Rotation: Quaternion{W: 2}}},
		"10s before":  {Parent: "odom", Child: "base", Stamp: second(93)},
	} {
		err := b.Set(s)
		require.ErrorIs(t, err, ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
}

func TestAFrameCanChangeItsParent(t *testing.T) {
	b := robot(t)
	require.NoError(t, b.Set(Stamped{"odom", "box", second(100), planar(7, 7, 0)}))
	require.NoError(t, b.Set(Stamped{"base", "box", second(102), planar(0, 1, 0)}))
	for at, want := range map[float64]Transform{101: planar(7, 7, 0), 102: planar(2, 1, 0)} {
		got, err := b.Lookup("odom", "box", second(at))
		require.NoError(t, err)
		assertSame(t, want, got.Transform)
	}
}

func TestHistoryIsBoundedAndClearKeepsStaticLinks(t *testing.T) {
	b := robot(t)
	for i := range 100 {
		require.NoError(t, b.Set(Stamped{Parent: "odom", Child: "base", Stamp: second(104 + float64(i)/2)}))
	}
	assert.Equal(t, Frame{Name: "base", Parent: "odom", Oldest: second(143.5), Newest: second(153.5), Rate: 2}, b.Frames()[0])

	b.Clear()
	assert.Len(t, b.Frames(), 2)
	require.NoError(t, b.Set(Stamped{Parent: "odom", Child: "base", Stamp: second(1)}))
	_, err := b.Lookup("odom", "laser", second(1))
	assert.NoError(t, err)
}

func TestWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := robot(t)
		time.AfterFunc(time.Second, func() { assert.NoError(t, b.Set(Stamped{"odom", "base", second(106), planar(6, 0, 0)})) })
		got, err := b.WaitAcross(t.Context(), "base", second(105), "base", second(100), "odom")
		require.NoError(t, err)
		assertSame(t, planar(-5, 0, 0), got.Transform)

		_, err = b.Wait(t.Context(), "odom", "base", second(50))
		require.ErrorIs(t, err, ErrExtrapolation, "what has left the history is not waited for")

		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		_, err = b.Wait(ctx, "odom", "base", second(107))
		require.ErrorIs(t, err, context.DeadlineExceeded)
		assert.ErrorIs(t, err, ErrExtrapolation)
	})
}

func BenchmarkLookup(b *testing.B) {
	buffer := robot(b)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := buffer.Lookup("map", "laser", second(101)); err != nil {
			b.Fatal(err)
		}
	}
}
