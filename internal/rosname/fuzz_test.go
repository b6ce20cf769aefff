package rosname

import (
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// FuzzExpand checks names against the grammar of rmw_validate_full_topic_name and its relatives.
func FuzzExpand(f *testing.F) {
	f.Add("~/{node}/scan", "driver", "/robot1")
	f.Add("{ns}/a", "n", "")
	f.Add("/a//{namespace}", "1n", "a/")
	token := regexp.MustCompile(`^[A-Za-z_]\w*$`)
	absolute := regexp.MustCompile(`^(/[A-Za-z_]\w*)+$`)
	f.Fuzz(func(t *testing.T, name, node, namespace string) {
		assert.Equal(t, token.MatchString(node) && len(node) <= maxNodeLength, CheckNode(node) == nil)
		assert.Equal(t, namespace == "/" || absolute.MatchString(namespace) && len(namespace) <= maxNamespaceLength, CheckNamespace(namespace) == nil)
		namespace, err := Namespace(namespace)
		if err != nil || CheckNode(node) != nil {
			return
		}
		full, err := Expand(name, node, namespace)
		if err != nil {
			require.ErrorIs(t, err, ErrInvalid)
			assert.False(t, absolute.MatchString(name) && len(name) <= maxTopicLength, "a valid name is refused")
			return
		}
		assert.Regexp(t, absolute, full)
		assert.LessOrEqual(t, len(full), maxTopicLength)
		assert.Equal(t, full, Join(Split(full)))
		again, err := Expand(full, "other", "/other")
		require.NoError(t, err)
		assert.Equal(t, full, again)
	})
}
