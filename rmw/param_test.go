package rmw_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func withFile(t *testing.T, parameters string) rmw.NodeOption {
	path := filepath.Join(t.TempDir(), "robot.yaml")
	require.NoError(t, os.WriteFile(path, []byte("/**:\n  ros__parameters:\n"+parameters), 0o600))
	return rmw.WithArgs("--ros-args", "--params-file", path)
}

func valueOf[T rmw.ParamNative](n *rmw.Node, name string, def T) T {
	return must(rmw.DeclareParam(n, name, def)).Get()
}

func TestInitialValues(t *testing.T) {
	n := rmwtest.New(t).Node("n", withFile(t, `
    actions: []
    r_max: 50
    origin: [0, 0]
    gains: [1, 2.5]
    mask: [1, 255]
    ids: [3, 4]
    timeout: 0.25
    from_argument: 1
    from_code: 1
`), rmw.WithArgs("--ros-args", "-p", "from_argument:=2", "-p", "from_code:=2"), rmw.WithParams(rmw.Named("from_code", 3)))
	assert.Equal(t, []string{}, valueOf(n, "actions", []string{"spin"}))
	assert.Equal(t, 50.0, valueOf(n, "r_max", 0.5))
	assert.Equal(t, []float64{0, 0}, valueOf[[]float64](n, "origin", nil))
	assert.Equal(t, []float64{1, 2.5}, valueOf[[]float64](n, "gains", nil))
	assert.Equal(t, []byte{1, 255}, valueOf[[]byte](n, "mask", nil))
	assert.Equal(t, []int{3, 4}, valueOf[[]int](n, "ids", nil))
	assert.Equal(t, 250*time.Millisecond, valueOf(n, "timeout", time.Second))
	assert.Equal(t, 2, valueOf(n, "from_argument", 0))
	assert.Equal(t, 3, valueOf(n, "from_code", 0))
	assert.Equal(t, float32(0.1), valueOf(n, "single", float32(0.1)))
	assert.Contains(t, n.Params(), rmw.Named("single", 0.1))
	assert.Contains(t, n.Params(), rmw.Named("r_max", 50.0))
}

func TestBadInitialValueNamesItsSource(t *testing.T) {
	n := rmwtest.New(t).Node("n", withFile(t, "    speed: fast\n    gear: 9\n    ticks: 5000000000\n    odd: 1\n"))
	for want, err := range map[string]error{
		`robot.yaml:3: parameter "speed" rejected: wrong parameter type: want double, got string`: errOf(rmw.DeclareParam(n, "speed", 0.5)),
		`robot.yaml:4: parameter "gear" rejected: 9 is not in the range from 1 to 5`:              errOf(rmw.DeclareParam(n, "gear", 1, rmw.Range(1, 5))),
		`robot.yaml:5: parameter "ticks" rejected: 5000000000 is out of the range of a Go int32`:  errOf(rmw.DeclareParam(n, "ticks", int32(0))),
		`robot.yaml:6: parameter "odd" rejected: no`:                                              must(rmw.DeclareParam(n, "odd", 0)).Validate(func(int) error { return errors.New("no") }),
		`parameter "port" rejected: it is required`:                                               errOf(rmw.DeclareParam(n, "port", "", rmw.Required())),
	} {
		assert.ErrorContains(t, err, want)
		assert.ErrorIs(t, err, rmw.ErrParamRejected)
	}
	assert.ErrorIs(t, errOf(rmw.DeclareParam(n, "odd", 0)), rmw.ErrParamDeclared)
	for _, err := range []error{
		errOf(rmw.DeclareParam(n, "", 0)), errOf(rmw.DeclareParam(n, "s", "", rmw.Range(0, 1))), errOf(rmw.DeclareParam(n, "i", 0, rmw.Step(2))),
		errOf(rmw.DeclareParam(n, "i", 0, rmw.Range(0.5, 1))), errOf(rmw.DeclareParam(n, "i", 0, rmw.Range(1, 0))),
	} {
		assert.ErrorIs(t, err, rmw.ErrOption)
	}
}

func TestRanges(t *testing.T) {
	n := rmwtest.New(t).Node("n")
	integer := must(rmw.DeclareParam(n, "i", -3, rmw.Range(-3, 8), rmw.Step(5)))
	for value, allowed := range map[int]bool{-8: false, -3: true, 0: false, 2: true, 7: true, 8: true, 12: false} {
		assert.Equal(t, allowed, integer.Set(value) == nil, value)
	}
	double := must(rmw.DeclareParam(n, "d", 0.0, rmw.Range(0, 1), rmw.Step(0.1)))
	for value, allowed := range map[float64]bool{0.3: true, 0.7: true, 0.35: false, 1.1: false, math.NaN(): false} {
		assert.Equal(t, allowed, double.Set(value) == nil, value)
	}
	array := must(rmw.DeclareParam(n, "a", []float64{0}, rmw.Range(0, 1)))
	assert.NoError(t, array.Set([]float64{0, 1}))
	assert.Error(t, array.Set([]float64{0, 2}))
}

func TestSetIsAtomic(t *testing.T) {
	n := rmwtest.New(t).Node("n")
	a, b := must(rmw.DeclareParam(n, "a", 0)), must(rmw.DeclareParam(n, "b", 0))
	must(rmw.DeclareParam(n, "fixed", 0, rmw.ReadOnly()))
	errOdd := errors.New("odd")
	require.NoError(t, b.Validate(func(v int) error { return []error{nil, errOdd}[v%2] }))
	var changes tape[[]rmw.NamedParam]
	n.OnParamsChange(changes.add)

	assert.ErrorIs(t, n.SetParams(rmw.Named("a", 1), rmw.Named("b", 1)), errOdd)
	assert.ErrorIs(t, n.SetParams(rmw.Named("a", 1), rmw.Named("absent", 1)), rmw.ErrParamNotDeclared)
	assert.ErrorContains(t, n.SetParams(rmw.Named("a", 1), rmw.Named("fixed", 1)), "read-only")
	assert.ErrorContains(t, n.SetParams(rmw.NamedParam{Name: "a"}), "cannot be unset")
	remove := n.ValidateParams(func([]rmw.NamedParam) error { panic("oops") })
	assert.ErrorContains(t, a.Set(1), "panicked")
	remove()
	assert.Zero(t, a.Get())

	both := []rmw.NamedParam{rmw.Named("a", 1), rmw.Named("b", 2)}
	require.NoError(t, n.SetParams(both...))
	assert.Equal(t, []int{1, 2}, []int{a.Get(), b.Get()})
	assert.Equal(t, [][]rmw.NamedParam{both}, changes.all())
}

func TestCallbacksThatSetParameters(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.Node("n")
		radius, diameter := must(rmw.DeclareParam(n, "radius", 0.0)), must(rmw.DeclareParam(n, "diameter", 0.0))
		radius.OnChange(func(r float64) { assert.NoError(t, diameter.Set(2*r)) })
		require.NoError(t, radius.Set(2))
		assert.Equal(t, 4.0, diameter.Get())

		n.ValidateParams(func([]rmw.NamedParam) error { return diameter.Set(0) })
		assert.ErrorContains(t, radius.Set(3), "a validator must not block or set parameters")
	})
}

func TestUndeclaredAndDynamicParameters(t *testing.T) {
	n := rmwtest.New(t).Node("n", withFile(t, "    given: 1\n"), rmw.WithUndeclaredParams())
	require.NoError(t, n.SetParams(rmw.Named("new", "x"), rmw.Named("given", 2.5)))
	assert.Equal(t, 2.5, valueOf(n, "given", 0.0), "a declaration takes over the value")
	require.NoError(t, n.SetParams(rmw.NamedParam{Name: "new"}))

	anything := must(rmw.DeclareParam(n, "anything", rmw.ParamValue{}))
	require.NoError(t, n.SetParams(rmw.Named("anything", []bool{true})))
	assert.Equal(t, []bool{true}, anything.Get().Any())
	require.NoError(t, anything.Close())
	assert.Equal(t, []rmw.NamedParam{rmw.Named("given", 2.5), rmw.Named("use_sim_time", false)}, n.Params())
}

func TestBindParams(t *testing.T) {
	type Frames struct{ FrameID string }
	type mode string
	type config struct {
		Frames
		Limits struct{ Min, Max float32 }
		Port   uint16 `param:"tcp_port,readonly"`
		Gear   int    `range:"0, 10, 2"`
		Modes  []mode
		Cache  map[string]int `param:"-"`
	}
	n := rmwtest.New(t).Node("n", withFile(t, "    drive: {limits: {max: 2}, modes: [fast]}\n"))
	p := must(rmw.BindParams(n, "drive", config{Frames: Frames{"base"}, Port: 80}))
	assert.Equal(t, []rmw.NamedParam{
		rmw.Named("drive.frame_id", "base"), rmw.Named("drive.gear", 0), rmw.Named("drive.limits.max", 2.0), rmw.Named("drive.limits.min", 0.0),
		rmw.Named("drive.modes", []string{"fast"}), rmw.Named("drive.tcp_port", 80), rmw.Named("use_sim_time", false),
	}, n.Params())
	require.NoError(t, p.Validate(func(c config) error {
		return map[bool]error{true: errors.New("min > max")}[c.Limits.Min > c.Limits.Max]
	}))
	var changes tape[config]
	p.OnChange(changes.add)

	assert.ErrorContains(t, n.SetParams(rmw.Named("drive.limits.min", 3)), "min > max")
	assert.ErrorContains(t, n.SetParams(rmw.Named("drive.gear", 3)), "in steps of 2")
	next := p.Get()
	next.Limits.Min, next.Limits.Max = 3, 4
	require.NoError(t, p.Set(next))
	assert.Equal(t, []config{next}, changes.all())
	assert.Equal(t, []mode{"fast"}, p.Get().Modes)

	for i, err := range []error{
		errOf(rmw.BindParams(n, "x", 0)),
		errOf(rmw.BindParams(n, "x", struct{ M map[string]int }{})),
		errOf(rmw.BindParams(n, "x", struct{ T time.Time }{})),
		errOf(rmw.BindParams(n, "x", struct{ S [][]int }{})),
		errOf(rmw.BindParams(n, "x", struct {
			N int `range:"1"`
		}{})),
	} {
		assert.ErrorIs(t, err, rmw.ErrOption, i)
	}
}
