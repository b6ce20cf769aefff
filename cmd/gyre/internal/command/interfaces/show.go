package interfaces

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/typesupport"
)

// maxExpandedSize bounds the text of a definition in which every nested message is spelt out each time
// that it is used. Fifty types that each use the next one twice would never end.
const maxExpandedSize = 4 << 20

// definition is the result of gyre interface show.
type definition struct {
	Definition string `json:"definition"`
	Hash       string `json:"hash"`
	Name       string `json:"name"`

	expanded string
}

// Text is what ros2 interface show prints.
func (d definition) Text(out *cli.Text) { out.Printf("%s", cli.Lines(d.expanded)) }

func newShowCommand(paths *lookup.TypePath) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "show TYPE",
		Short:   "Print a definition, with those of its nested messages",
		Example: "  gyre interface show geometry_msgs/msg/Twist\n  gyre topic type /scan | gyre interface show -",
	}
	all := cmd.Flags().Bool("all-comments", false, "show the comments of nested messages too")
	none := cmd.Flags().Bool("no-comments", false, "show no comments")
	cmd.MarkFlagsMutuallyExclusive("all-comments", "no-comments")
	return typeVerb(cmd, paths, func(r *cli.Run, t *typesupport.Type) cli.Result {
		if r.JSON {
			return definition{Definition: t.Definition(), Hash: t.Hash(), Name: t.Name}
		}
		commentLevels := 1
		if *all {
			commentLevels = typesupport.MaxDepth
		} else if *none {
			commentLevels = 0
		}
		e := &expansion{commentLevels: commentLevels}
		e.write(t, 0)
		if e.size > maxExpandedSize {
			r.Warn("the definition is longer than %s when it is spelt out, so each nested message is shown only once", cli.Binary(maxExpandedSize))
			e = &expansion{commentLevels: commentLevels, shown: map[*typesupport.Type]bool{}}
			e.write(t, 0)
		}
		return definition{expanded: e.text.String()}
	})
}

// expansion is a definition, with that of each nested message indented below its field.
type expansion struct {
	// commentLevels is how many levels of nesting are shown with their comments.
	commentLevels int
	// shown has the messages so far if each is to be shown only once. Otherwise it is nil, and the
	// expansion stops when its size, which includes the comments that are left out, is past the limit.
	shown map[*typesupport.Type]bool
	size  int
	text  strings.Builder
}

func (e *expansion) write(t *typesupport.Type, level int) {
	if e.shown[t] || e.shown == nil && e.size > maxExpandedSize {
		return
	}
	if e.shown != nil {
		e.shown[t] = true
	}
	parts := sections(t)
	nested := nestedTypes(parts[0])
	for line := range strings.Lines(t.Text()) {
		e.size += level + len(line)
		code, _, _ := strings.Cut(line, "#")
		code = strings.TrimSpace(code)
		if level >= e.commentLevels && strings.Count(code, `"`)%2 == 0 {
			line = code
		}
		line = strings.TrimRight(line, " \t\n")
		if line != "" {
			e.text.WriteString(strings.Repeat("\t", level) + line + "\n")
		}
		switch words := strings.Fields(strings.TrimPrefix(code, "@optional")); {
		case code == "---" && len(parts) > 1:
			parts = parts[1:]
			nested = nestedTypes(parts[0])
		case len(words) > 1 && nested[words[1]] != nil:
			e.write(nested[words[1]], level+1)
		}
	}
}

// nestedTypes returns the messages that a message contains, by the names of their fields.
func nestedTypes(t *typesupport.Type) map[string]*typesupport.Type {
	nested := map[string]*typesupport.Type{}
	for i := range t.Fields {
		if f := &t.Fields[i]; f.Type != nil {
			nested[f.Name] = f.Type
		}
	}
	return nested
}
