package rmw_test

import (
	"context"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/internal/testenv"
	rcl "github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func TestParamClient(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		speed := must(rmw.DeclareParam(b, "drive.speed", 0.5, rmw.Range(0, 2), rmw.Doc("in m/s")))
		must(rmw.DeclareParam(b, "driver", "x", rmw.ReadOnly()))
		c := must(rmw.NewParamClient(a, "b"))

		assert.Equal(t, []string{"drive.speed", "driver", "use_sim_time"}, must(c.List(ctx)))
		assert.Equal(t, []string{"drive.speed"}, must(c.List(ctx, "drive")))
		values := must(c.Get(ctx, "absent", "drive.speed"))
		assert.Equal(t, []any{nil, 0.5}, []any{values[0].Any(), values[1].Any()})
		assert.True(t, must(c.Describe(ctx, "drive.speed"))[0].Equal(&rcl.ParameterDescriptor{
			Name: "drive.speed", Type: rcl.ParameterType_PARAMETER_DOUBLE, Description: "in m/s", FloatingPointRange: []rcl.FloatingPointRange{{ToValue: 2}},
		}))
		assert.ErrorIs(t, errOf(c.Describe(ctx, "absent")), rmw.ErrParamNotDeclared)

		mixed := []rmw.NamedParam{rmw.Named("drive.speed", 1), rmw.Named("driver", "y")}
		assert.EqualError(t, c.Set(ctx, mixed...), "parameters rejected: driver: it is read-only")
		assert.Equal(t, 0.5, speed.Get())
		assert.Equal(t, []error{nil, &rmw.ParamError{Name: "driver", Reason: "it is read-only"}}, must(c.SetEach(ctx, mixed...)))
		assert.Equal(t, 1.0, speed.Get())
		assert.ErrorContains(t, c.Set(ctx, rmw.NamedParam{Name: "drive.speed", Value: rmw.ParamValue{Type: 99}}), "type 99 is unknown")

		types := must(must(rmw.NewClient(a, "b/get_parameter_types", rcl.GetParameterTypes_Service)).Call(ctx,
			&rcl.GetParameterTypes_Request{Names: []string{"driver", "absent"}}))
		assert.Equal(t, []uint8{rcl.ParameterType_PARAMETER_STRING, rcl.ParameterType_PARAMETER_NOT_SET}, types.Types)

		require.NoError(t, c.Close())
		assert.ErrorIs(t, errOf(c.List(ctx)), rmw.ErrClosed)
	})
}

func TestGetFromANodeThatAnswersUnknownNamesWithNothing(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		must(rmw.NewService(env.Node("rclcpp", rmw.Quiet()), "~/get_parameters", rcl.GetParameters_Service,
			func(_ context.Context, req *rcl.GetParameters_Request) (*rcl.GetParameters_Response, error) {
				if strings.Join(req.Names, " ") != "known" {
					return nil, nil
				}
				return &rcl.GetParameters_Response{Values: []rcl.ParameterValue{{Type: rcl.ParameterType_PARAMETER_INTEGER, IntegerValue: 7}}}, nil
			}))
		values := must(must(rmw.NewParamClient(env.Node("n"), "/rclcpp")).Get(ctx, "unknown", "known"))
		assert.Equal(t, []any{nil, int64(7)}, []any{values[0].Any(), values[1].Any()})
	})
}

func TestListDepth(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		n := env.Node("n", rmw.WithUndeclaredParams(), rmw.WithParams(rmw.Named("a.b", 1), rmw.Named("a.c.d", 1), rmw.Named("ab", 1)))
		client := must(rmw.NewClient(n, "~/list_parameters", rcl.ListParameters_Service))
		list := func(depth uint64, prefixes ...string) rcl.ListParametersResult {
			return must(client.Call(ctx, &rcl.ListParameters_Request{Depth: depth, Prefixes: prefixes})).Result
		}
		assert.Equal(t, []string{"ab", "use_sim_time"}, list(1).Names)
		assert.Equal(t, []string{"a.b"}, list(1, "a").Names)
		assert.Equal(t, rcl.ListParametersResult{Names: []string{"a.b", "a.c.d"}, Prefixes: []string{"a", "a.c"}}, list(0, "a"))
	})
}

func TestParameterEvents(t *testing.T) {
	nearAndFar(t, func(t *testing.T, _ context.Context, a, b *rmw.Node) {
		events := must(rmw.NewReceiver[rcl.ParameterEvent](a, "/parameter_events", rmw.WithQoS(rmw.ParameterEventsQoS())))
		settle()
		p := must(rmw.DeclareParam(b, "p", 1))
		require.NoError(t, p.Set(2))
		require.NoError(t, p.Close())
		declared, changed, deleted := rmwtest.Next(t, events), rmwtest.Next(t, events), rmwtest.Next(t, events)
		assert.Equal(t, "/b", declared.Node)
		assert.EqualValues(t, 1, declared.NewParameters[0].Value.IntegerValue)
		assert.EqualValues(t, 2, changed.ChangedParameters[0].Value.IntegerValue)
		assert.Equal(t, "p", deleted.DeletedParameters[0].Name)
	})
}

func TestNodesStartFromEveryCorpusFile(t *testing.T) {
	root, env, loaded := testenv.Data(t, "corpus/params"), rmwtest.New(t), 0
	require.NoError(t, filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".yaml" {
			return err
		}
		var file rosparam.Set
		require.NoError(t, file.ReadFile(path))
		for _, key := range file.Nodes() {
			namespace, name := rosname.Split(strings.NewReplacer("**", "any", "*", "any").Replace(key))
			n := env.Node(name, rmw.WithNamespace(namespace), rmw.Quiet(), rmw.WithUndeclaredParams(), rmw.WithArgs("--ros-args", "--params-file", path))
			have := map[string]rmw.ParamValue{}
			for _, p := range n.Params() {
				have[p.Name] = p.Value
			}
			for _, want := range file.For(n.FullName()) {
				assert.True(t, want.Value.Equal(have[want.Name]), want.Source)
				loaded++
			}
			require.NoError(t, n.Close())
		}
		return nil
	}))
	assert.Positive(t, loaded)
}
