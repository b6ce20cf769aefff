package bag

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// rosbag2's three ways to ask for compression. The strongest counts.
var (
	compressionFormats = map[string]bag.Compression{"zstd": bag.ZstdFast}
	compressionModes   = map[string]bag.Compression{"none": bag.Uncompressed, "file": bag.ZstdFast, "message": bag.ZstdFast}
	storagePresets     = map[string]bag.Compression{
		"none": bag.Uncompressed, "fastwrite": bag.Uncompressed, "zstd_fast": bag.ZstdFast, "zstd_small": bag.ZstdSmall,
	}
)

// writerFlags say how a new bag is written.
type writerFlags struct {
	repetition
	format, mode, preset *cli.Choice[bag.Compression]
	maxSize              uint64
	maxDuration          cli.Seconds
	maxFiles             uint
	custom, repeated     []string
}

func addWriterFlags(cmd *cobra.Command) *writerFlags {
	w, flags := new(writerFlags), cmd.Flags()
	flags.Uint64VarP(&w.maxSize, "max-bag-size", "b", 0, "start a new file before one exceeds `BYTES`")
	flags.VarP(&w.maxDuration, "max-bag-duration", "d", "start a new file after this long")
	flags.UintVar(&w.maxFiles, "max-bag-files", 0, "keep `N` files, and delete the oldest when one more begins")
	flags.StringSliceVar(&w.repeated, "repeat-transient-local", nil, "begin each file with the last messages of these topics: `TOPIC[=N]`")
	flags.UintVar(&w.repeatAll, "repeat-all-transient-local", 0, "begin each file with the last `N` messages of each latched topic")
	flags.Lookup("repeat-all-transient-local").NoOptDefVal = "1"
	flags.StringSliceVar(&w.custom, "custom-data", nil, "store `KEY=VALUE` pairs in the metadata")
	if flags.Lookup("storage") == nil {
		cli.AddChoice(cmd, "storage", "s", "mcap", "the format", map[string]bool{"mcap": true})
	}
	w.format = cli.AddChoice(cmd, "compression-format", "", "", "compress the chunks", compressionFormats)
	w.preset = cli.AddChoice(cmd, "storage-preset-profile", "", "", "how hard to compress", storagePresets)
	w.mode = cli.AddChoice(cmd, "compression-mode", "", "", "as in ros2, but either mode compresses the chunks", compressionModes)
	return w
}

func (w *writerFlags) config() (bag.WriterConfig, error) {
	config := bag.WriterConfig{
		Compression: max(w.preset.Value(), w.format.Value(), w.mode.Value()),
		MaxFileSize: int64(min(w.maxSize, math.MaxInt64)), MaxFileDuration: time.Duration(w.maxDuration),
		MaxFiles: int(min(w.maxFiles, math.MaxInt)), CustomData: map[string]string{}, Repeat: w.depthOf,
	}
	for _, pair := range w.custom {
		key, value, found := strings.Cut(pair, "=")
		if !found {
			return config, cli.Usagef("--custom-data takes KEY=VALUE, not %q", pair)
		}
		config.CustomData[key] = value
	}
	for _, pair := range w.repeated {
		name, number, numbered := strings.Cut(pair, "=")
		if !numbered {
			number = "1"
		}
		depth, err := strconv.ParseUint(number, 10, 31)
		if err != nil || depth == 0 || name == "" {
			return config, cli.Usagef("--repeat-transient-local takes TOPIC, or TOPIC=N with a number above zero, not %q", pair)
		}
		w.repeat(name, uint(depth))
	}
	return config, nil
}

// repetition says how many of a topic's last messages begin each file.
type repetition struct {
	repeatedNames  []string
	repeatedDepths []uint // for each of the names
	repeatAll      uint   // for the other topics that are latched
}

func (r *repetition) repeat(name string, depth uint) {
	r.repeatedNames = append(r.repeatedNames, name)
	r.repeatedDepths = append(r.repeatedDepths, depth)
}

func (r *repetition) depthOf(topic *bag.Topic) int {
	var depth uint
	if slices.ContainsFunc(topic.QoS, func(offered dds.QoS) bool { return offered.Durability != dds.Volatile }) {
		depth = r.repeatAll
	}
	for i, name := range r.repeatedNames {
		if lookup.Absolute(name) == lookup.Absolute(topic.Name) {
			depth = r.repeatedDepths[i]
		}
	}
	return int(min(depth, math.MaxInt))
}
