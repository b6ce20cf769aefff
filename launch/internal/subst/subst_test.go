package subst

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzCompile(f *testing.F) {
	f.Add(`a \$(b) $(if $(var 'c d' "") '$(env e "f")')`)
	f.Fuzz(func(t *testing.T, text string) {
		template, err := Compile(text)
		if literal, isLiteral := template.Literal(); err == nil && isLiteral {
			require.Equal(t, Unescape(text), literal)
		}
		if strings.HasPrefix(text, "$(") {
			require.LessOrEqual(t, Length(text), len(text))
		}
	})
}

// FuzzScript checks that a quoted word splits back into itself, and that nothing of a result reaches a
// script but characters that mean nothing to a shell.
func FuzzScript(f *testing.F) {
	f.Add("/scan  /odom")
	f.Add("a; `b` 'c\n$(d)")
	f.Fuzz(func(t *testing.T, result string) {
		words, err := Split(Piece{Text: Quote(result)})
		require.NoError(t, err)
		require.Equal(t, []string{result}, Strings(words))

		words, err = Split(Piece{Text: "echo "}, Piece{Text: result, Value: true})
		require.NoError(t, err)
		words, _ = SplitResults(words, func(string) bool { return false })
		script, _ := Script(words)
		require.Regexp(t, `^echo( ([\w@%+=:,./-]+|"\$\{\d+\}"))*$`, script)
	})
}
