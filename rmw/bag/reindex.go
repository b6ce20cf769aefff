package bag

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// Reindex writes a folder's metadata.yaml anew from its storage files, which it only reads. That makes a
// bag whole for rosbag2 after a recording was interrupted, or files were taken out. The former metadata is
// kept as metadata.yaml.1, or under the next number that is free.
//
// It returns the bag, whose Warnings tell of files that are damaged or were left out.
func Reindex(ctx context.Context, dir string) (*Bag, error) {
	paths, err := findFiles(dir)
	if err != nil {
		return nil, err
	}
	r := reindexing{Bag: &Bag{Counts: map[*Topic]int64{}, topics: map[topicKey]*Topic{}}}
	for _, path := range paths {
		err := r.addFile(ctx, path)
		if errors.Is(err, ErrNotBag) || errors.Is(err, ErrDamaged) {
			r.warn("%s is left out: %v", filepath.Base(path), err)
		} else if err != nil {
			return nil, err
		}
	}
	if len(r.entries) == 0 {
		return nil, fmt.Errorf("%s: %w: it holds no .mcap or .db3 file that can be read", dir, ErrNotBag)
	}
	former, err := readMetadata(filepath.Join(dir, metadataFile))
	if err != nil {
		former = new(metadata) // which is why the bag needs a new one
	}
	described, err := r.describe(former)
	if err != nil {
		return nil, err
	}
	if err := described.replace(dir, keepFormer); err != nil {
		return nil, err
	}
	return r.Bag, nil
}

// reindexing collects what the files of a bag say.
type reindexing struct {
	*Bag
	entries []fileEntry
	format  fileFormat
}

// fileFormat is what rosbag2 needs to be the same for all files of a bag.
type fileFormat struct{ storage, compressionMode string }

// rosbag2's modes of compression.
const (
	compressedFiles    = "FILE"
	compressedMessages = "MESSAGE"
)

func (r *reindexing) addFile(ctx context.Context, path string) error {
	file, err := examine(path)
	if err != nil {
		return err
	}
	f, err := file.open(ctx)
	if err != nil {
		return err
	}
	defer f.Close()
	contents, err := r.surveyOpen(ctx, &file, f, true)
	if err != nil {
		return err
	}
	format := fileFormat{f.storage, compressionModeOf(ctx, f)}
	switch {
	case r.Count == 0:
		r.format = format
	case format == r.format:
	case contents.Count == 0:
		return nil // as a recorder leaves its last file when it is killed
	default:
		return fmt.Errorf("%s has another format or compression than the files before it, so rosbag2 cannot read them as one bag: convert them instead", path)
	}
	for topic, n := range contents.PerTopic {
		r.Counts[r.topic(topic)] += n
	}
	total := r.tally()
	total.Merge(contents.Tally)
	r.setExtent(total)
	r.addStorage(file)
	r.entries = append(r.entries, fileEntry{filepath.Base(path), extentOf(contents.Tally)})
	return nil
}

// compressionModeOf tells how rosbag2 has compressed a file, if it has.
func compressionModeOf(ctx context.Context, f *openFile) string {
	if f.temporary != "" {
		return compressedFiles
	}
	all := store.Query{From: math.MinInt64, Until: math.MaxInt64, Want: func(*store.Topic) bool { return true }}
	for message, err := range f.Messages(ctx, all) {
		if err == nil && bytes.HasPrefix(message.Data, []byte(zstdMagic)) {
			return compressedMessages
		} else if err == nil {
			break
		}
	}
	return ""
}

// describe returns the new metadata, with what only the former one knows.
func (r *reindexing) describe(former *metadata) (*description, error) {
	for _, entry := range former.Topics {
		if stored := entry.stored(); r.topics[topicKey{stored.Name, stored.Type}] != nil {
			r.topic(stored)
		}
	}
	if former.Distro != "" {
		r.Distro = former.Distro
	}
	delete(former.Custom, unfinishedKey)
	r.Storage = r.format.storage
	r.CustomData = former.Custom
	d := &description{metadata: metadata{
		Version: metadataVersion, Storage: r.Storage, CompressionMode: r.format.compressionMode, Custom: former.Custom, Distro: r.Distro,
	}}
	if d.CompressionMode != "" {
		d.CompressionFormat = storageZstd
	}
	d.setFiles(r.entries)
	templates := topicTemplates{}
	for _, topic := range r.Topics {
		text, err := templates.textOf(topic.stored())
		if err != nil {
			return nil, err
		}
		d.topics = append(d.topics, text)
		d.counts = append(d.counts, r.Counts[topic])
	}
	return d, nil
}

// keepFormer renames a file, if it exists, to its name with the first number that is free.
func keepFormer(path string) error {
	for number := 1; ; number++ {
		kept := fmt.Sprintf("%s.%d", path, number)
		_, err := os.Lstat(kept)
		if errors.Is(err, fs.ErrNotExist) {
			err = os.Rename(path, kept)
			if err == nil || errors.Is(err, fs.ErrNotExist) {
				return nil
			}
		}
		if err != nil {
			return err
		}
	}
}
