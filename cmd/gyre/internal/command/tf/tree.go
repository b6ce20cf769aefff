package tf

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw/tf"
)

func newTreeCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "tree", Short: "Print the tree of frames", Example: "  gyre tf tree --duration 3\n  gyre tf tree --namespace /robot1"}
	duration := cli.Seconds(1500 * time.Millisecond)
	cmd.Flags().VarP(&duration, "duration", "d", "listen this long")
	return verb(cmd, cli.Listing(), func(s *lookup.System, l *listener, _ []string) error {
		if err := s.Sleep(time.Duration(duration)); err != nil {
			return err
		}
		all := framesOf(l.Frames())
		if len(all) == 0 {
			return fmt.Errorf("no transform came on %s in %v%s", strings.Join(l.topics, " or "), time.Duration(duration), l.hint())
		}
		s.Out.Print(all)
		if trees := all.write(new(cli.Text)); trees > 1 && !s.JSON {
			s.Warn("the frames form %d trees, and no transform leads from one to another", trees)
		}
		return nil
	})
}

type frames []frame

type frame struct {
	Name   string `json:"name"`
	Parent string `json:"parent"`
	Static bool   `json:"static"`
	// A static frame has no Rate and no Time.
	Rate *float64 `json:"rate,omitempty"`
	Time *int64   `json:"time,omitempty"`
}

func framesOf(heard []tf.Frame) (all frames) {
	for _, h := range heard {
		f := frame{Name: h.Name, Parent: h.Parent, Static: h.Static}
		if !h.Static {
			f.Rate = &h.Rate
			f.Time = new(h.Newest.UnixNano())
		}
		all = append(all, f)
	}
	return all
}

func (all frames) Text(t *cli.Text) { all.write(t) }

// write draws each tree, and then each loop, and returns how many there were.
func (all frames) write(t *cli.Text) (trees int) {
	children, isChild := map[string]frames{}, map[string]bool{}
	for _, f := range all {
		children[f.Parent] = append(children[f.Parent], f)
		isChild[f.Name] = true
	}
	for _, inLoop := range []bool{false, true} {
		for _, root := range slices.Sorted(maps.Keys(children)) {
			if children[root] != nil && isChild[root] == inLoop {
				trees++
				t.Printf("%s\n", root)
				writeBelow(t, children, root, "")
			}
		}
	}
	return trees
}

// writeBelow takes what it draws out of children.
func writeBelow(t *cli.Text, children map[string]frames, parent, indent string) {
	below := children[parent]
	delete(children, parent)
	for i, f := range below {
		branch, trunk, pace := "├── ", "│   ", "static"
		if i == len(below)-1 {
			branch, trunk = "└── ", "    "
		}
		if !f.Static {
			pace = fmt.Sprintf("%.1f Hz", *f.Rate)
		}
		t.Printf("%s%s%s (%s)\n", indent, branch, f.Name, pace)
		writeBelow(t, children, f.Name, indent+trunk)
	}
}
