package rosname

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestExpand(t *testing.T) {
	for _, c := range []struct{ name, namespace, want string }{
		{"ping", "/", "/ping"},
		{"a/b", "/ns", "/ns/a/b"},
		{"/ping", "/ns", "/ping"},
		{"~", "/", "/me"},
		{"~/ping", "/a/b", "/a/b/me/ping"},
		{"{node}/ping", "/ns", "/ns/me/ping"},
		{"{ns}/ping", "/", "/ping"},
		{"{namespace}/x_{node}", "/ns", "/ns/x_me"},
		{"_hidden/t1", "/", "/_hidden/t1"},
	} {
		got, err := Expand(c.name, "me", c.namespace)
		require.NoError(t, err)
		assert.Equal(t, c.want, got)
	}
}

func TestInvalidTopicsNameTheFault(t *testing.T) {
	for name, want := range map[string]string{
		"": "empty", "/": "ends with /", "a/": "ends with /", "a//b": "//", "1a": "digit", "a/2": "digit",
		"a b": "' '", "a-b": "'-'", "ä": "'ä'", "~a": "~/name", "a/~": "~/name", "{x}": "braces", "a\x1b": `'\x1b'`,
		"/" + strings.Repeat("a", 247): "247 bytes",
	} {
		err := CheckTopic(name)
		require.ErrorIs(t, err, ErrInvalid, name)
		assert.ErrorContains(t, err, want)
	}
	assert.NoError(t, CheckTopic("/"+strings.Repeat("a", 246)))
}

func TestNodesAndNamespaces(t *testing.T) {
	for _, name := range []string{"", "a/b", "2d", "a.b", strings.Repeat("a", 256)} {
		assert.ErrorIs(t, CheckNode(name), ErrInvalid, name)
	}
	for given, want := range map[string]string{"": "/", "/": "/", "a/b": "/a/b", "/a": "/a"} {
		namespace, err := Namespace(given)
		require.NoError(t, err)
		assert.Equal(t, want, namespace)
		gotNamespace, gotName := Split(Join(namespace, "n"))
		assert.Equal(t, []string{want, "n"}, []string{gotNamespace, gotName})
	}
	_, err := Namespace("a/")
	require.ErrorIs(t, err, ErrInvalid)
	assert.ErrorContains(t, CheckNamespace("a"), "start with /")
	assert.True(t, Hidden("/a/_action/status"))
	assert.False(t, Hidden("/a_/b"))
}
