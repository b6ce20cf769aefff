package cli

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// Forever is the longest time that a flag takes. It keeps sums of durations from overflowing.
const Forever = 1e9 * time.Second

// Seconds is a flag that takes a number of seconds, as ros2's do, or a duration such as 500ms.
type Seconds time.Duration

// Type implements [pflag.Value].
func (s *Seconds) Type() string { return "SECONDS" }

func (s *Seconds) String() string {
	return strconv.FormatFloat(time.Duration(*s).Seconds(), 'f', -1, 64)
}

// Set implements [pflag.Value].
func (s *Seconds) Set(text string) error {
	number, err := strconv.ParseFloat(text, 64)
	if d, unitErr := time.ParseDuration(text); unitErr == nil {
		number, err = d.Seconds(), nil
	}
	if err != nil || !(number >= 0 && number <= Forever.Seconds()) {
		return errors.New("it must be seconds, such as 2.5, or a duration, such as 500ms, and not negative")
	}
	*s = Seconds(math.Round(number * float64(time.Second)))
	return nil
}

// Frequency is a flag that takes a rate above zero.
type Frequency float64

// Type implements [pflag.Value].
func (f *Frequency) Type() string   { return "HZ" }
func (f *Frequency) String() string { return strconv.FormatFloat(float64(*f), 'f', -1, 64) }

// Set implements [pflag.Value].
func (f *Frequency) Set(text string) error {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || !(number >= 1/Forever.Seconds() && number <= 1e9) {
		return errors.New("it must be a number above zero")
	}
	*f = Frequency(number)
	return nil
}

// Period is zero for a frequency that was not given.
func (f *Frequency) Period() time.Duration {
	if *f == 0 {
		return 0
	}
	return time.Duration(float64(time.Second) / float64(*f))
}

// Pattern is a flag that takes a regular expression. If it is repeated, any of them may match.
type Pattern struct {
	// A match must start where the text does if AtStart is set, and span it if Whole is.
	AtStart, Whole bool

	compiled []*regexp.Regexp
}

// Type implements [pflag.Value].
func (p *Pattern) Type() string   { return "REGEX" }
func (p *Pattern) String() string { return "" }

// Set implements [pflag.Value].
func (p *Pattern) Set(text string) error {
	compiled, err := regexp.Compile(text)
	if err != nil {
		return err
	}
	compiled.Longest()
	p.compiled = append(p.compiled, compiled)
	return nil
}

// Given reports whether the flag was used.
func (p *Pattern) Given() bool { return len(p.compiled) > 0 }

// Finds reports whether a text matches. Without the flag none does.
func (p *Pattern) Finds(text string) bool {
	return slices.ContainsFunc(p.compiled, func(compiled *regexp.Regexp) bool {
		span := compiled.FindStringIndex(text)
		return span != nil && (!p.AtStart || span[0] == 0) && (!p.Whole || span[1]-span[0] == len(text))
	})
}

// Strings is a flag that takes one text, and may be repeated.
type Strings []string

// Type implements [pflag.Value].
func (s *Strings) Type() string   { return "string" }
func (s *Strings) String() string { return strings.Join(*s, " ") }

// Set implements [pflag.Value]. It leaves out an empty text.
func (s *Strings) Set(text string) error {
	if text != "" {
		*s = append(*s, text)
	}
	return nil
}

// Choice is a flag that takes one of some words.
type Choice[T any] struct {
	word    string
	options map[string]T
}

// AddChoice gives a command a flag whose words stand for values.
func AddChoice[T any](cmd *cobra.Command, name, shorthand, initial, help string, options map[string]T) *Choice[T] {
	c := &Choice[T]{initial, options}
	cmd.Flags().VarP(c, name, shorthand, help+": "+strings.Join(c.Words(), ", "))
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(c.Words(), cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	return c
}

// Words returns the words that the flag takes, sorted.
func (c *Choice[T]) Words() []string { return slices.Sorted(maps.Keys(c.options)) }

// Value returns what the chosen word stands for, or the zero value if there is none.
func (c *Choice[T]) Value() T { return c.options[c.word] }

// Type implements [pflag.Value].
func (c *Choice[T]) Type() string   { return "WORD" }
func (c *Choice[T]) String() string { return c.word }

// Set implements [pflag.Value].
func (c *Choice[T]) Set(word string) error {
	if _, known := c.options[word]; !known {
		return fmt.Errorf("it must be one of: %s", strings.Join(c.Words(), ", "))
	}
	c.word = word
	return nil
}

// YAMLFlags say how messages are printed as text.
type YAMLFlags struct {
	format   dynamic.Format
	full     bool
	truncate uint
}

// AddYAMLFlags gives a command the flags with which ros2 topic echo shortens messages.
func AddYAMLFlags(cmd *cobra.Command) *YAMLFlags {
	f, flags := new(YAMLFlags), cmd.Flags()
	flags.BoolVarP(&f.full, "full-length", "f", false, "print long arrays and strings whole")
	flags.UintVarP(&f.truncate, "truncate-length", "l", 128, "cut arrays and strings after `N` elements (JSON is never cut)")
	flags.BoolVar(&f.format.NoArrays, "no-arr", false, "leave arrays out")
	flags.BoolVar(&f.format.NoStrings, "no-str", false, "leave strings out")
	flags.BoolVar(&f.format.Flow, "flow-style", false, "print arrays on one line")
	return f
}

// Format returns what the flags ask for.
func (f *YAMLFlags) Format() dynamic.Format {
	format := f.format
	if !f.full {
		format.Truncate = int(min(f.truncate, math.MaxInt32))
	}
	return format
}
