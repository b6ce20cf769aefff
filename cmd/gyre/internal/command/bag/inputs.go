package bag

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/rmw/bag"
)

// bagList is the flag --input, with which ros2 names several bags. The arguments may name some too.
type bagList []string

func addBagList(cmd *cobra.Command) *bagList {
	list := new(bagList)
	cli.StandsForArgument(cmd.Flags().VarPF(list, "input", "i", "read this `BAG` too (repeatable)"))
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if len(args)+len(*list) == 0 && !cmd.Flags().Changed(inputOptionsFlag) {
			return errors.New("BAG is missing")
		}
		return nil
	}
	return list
}

// Type makes the flag take all the words that follow it.
func (*bagList) Type() string     { return "stringSlice" }
func (l *bagList) String() string { return strings.Join(*l, " ") }

// Set passes over the format that ros2 lets follow a path. The files tell that anyway.
func (l *bagList) Set(word string) error {
	_, missing := os.Stat(word)
	if missing == nil || len(*l) == 0 || word != "mcap" && word != "sqlite3" {
		*l = append(*l, word)
	}
	return nil
}

// open opens the bags of the arguments and of the flag. It refuses one that would be read twice.
func (l *bagList) open(r *cli.Run, args []string) ([]*bag.Bag, error) {
	var bags []*bag.Bag
	var firstFiles []os.FileInfo
	for _, path := range slices.Concat(args, *l) {
		b, err := openBag(r, path)
		if err != nil {
			return nil, err
		}
		first, err := os.Stat(b.Files[0])
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(firstFiles, func(other os.FileInfo) bool { return os.SameFile(first, other) }) {
			return nil, cli.Usage(fmt.Errorf("%s is given twice", path))
		}
		bags = append(bags, b)
		firstFiles = append(firstFiles, first)
	}
	return bags, nil
}
