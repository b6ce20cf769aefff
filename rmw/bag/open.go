package bag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// Bag describes a recorded bag, and reads its messages. It is safe for concurrent use, and its fields
// must not be changed.
type Bag struct {
	// Storage is "mcap" or "sqlite3".
	Storage string
	// Distro is the ROS distribution that recorded it, where the bag says.
	Distro string
	// Files are the paths of its storage files, and Size is their length with that of metadata.yaml.
	Files []string
	Size  int64
	// Start and End are the times of its first and last message, or the Unix epoch if it has none.
	Start, End time.Time
	// Topics lacks the definitions of a bag whose files are compressed as a whole. Its messages have them.
	Topics []*Topic
	// Count is the number of messages, and Counts the number for each of Topics.
	Count  int64
	Counts map[*Topic]int64
	// CustomData is that of metadata.yaml.
	CustomData map[string]string
	// Warnings tell what was missing or wrong in the bag, without keeping it from being read.
	Warnings []string

	files  []storageFile
	topics map[topicKey]*Topic
}

type topicKey struct{ name, typ string }

// Open reads the description of a bag: a folder, its metadata.yaml, or one storage file.
//
// The counts and times are those of metadata.yaml. Where that is missing, or a recording was not
// finished, they come from the files, which may then have to be read through.
func Open(ctx context.Context, path string) (*Bag, error) {
	b := &Bag{Counts: map[*Topic]int64{}, topics: map[topicKey]*Topic{}}
	described, paths, err := b.locate(path)
	if err != nil {
		return nil, err
	}
	for i, path := range paths {
		file, err := examine(path)
		if errors.Is(err, errEmptyFile) && i > 0 {
			b.warn("%s is empty", path)
			continue
		} else if err != nil {
			return nil, err
		}
		b.files, b.Files, b.Size = append(b.files, file), append(b.Files, path), b.Size+file.size
	}
	trusted := described != nil && described.addsUp() && len(b.Warnings) == 0
	if described != nil {
		b.Storage, b.Distro, b.CustomData = described.Storage, described.Distro, described.Custom
		for _, entry := range described.Topics {
			b.Counts[b.topic(entry.stored())] += entry.Count
		}
	}
	if trusted {
		if _, err := b.survey(ctx, false); err != nil {
			return nil, err
		}
		if len(b.Warnings) == 0 {
			b.setExtent(described.tally())
			return b, nil
		}
	}
	clear(b.Counts)
	total, err := b.survey(ctx, true)
	if err != nil {
		return nil, err
	}
	b.setExtent(total)
	return b, nil
}

func (b *Bag) setExtent(t store.Tally) {
	if t.Count == 0 {
		t = store.Tally{}
	}
	b.Count, b.Start, b.End = t.Count, time.Unix(0, t.Start), time.Unix(0, t.End)
}

func (b *Bag) warn(format string, args ...any) {
	const maxWarnings = 100
	if text := fmt.Sprintf(format, args...); len(b.Warnings) < maxWarnings && !slices.Contains(b.Warnings, text) {
		b.Warnings = append(b.Warnings, text)
	}
}

// locate finds the storage files, and the metadata if there is any.
func (b *Bag) locate(dir string) (*metadata, []string, error) {
	info, err := os.Stat(dir)
	if err != nil {
		return nil, nil, err
	}
	metadataPath := filepath.Join(dir, metadataFile)
	if !info.IsDir() {
		if extension := filepath.Ext(dir); extension != ".yaml" && extension != ".yml" {
			return nil, []string{dir}, nil
		}
		dir, metadataPath = filepath.Dir(dir), dir
	}
	if info, err := os.Stat(metadataPath); err == nil {
		b.Size = info.Size()
	}
	described, flaw := readMetadata(metadataPath)
	if flaw == nil && described.Custom[unfinishedKey] == "" {
		paths, err := described.paths(dir)
		return described, paths, err
	}
	paths, err := findFiles(dir)
	switch {
	case err != nil:
		return nil, nil, err
	case len(paths) == 0 && flaw != nil && !errors.Is(flaw, fs.ErrNotExist):
		return nil, nil, fmt.Errorf("%w: %w", ErrNotBag, flaw)
	case len(paths) == 0:
		return nil, nil, fmt.Errorf("%s: %w: it holds no .mcap or .db3 file", dir, ErrNotBag)
	case flaw == nil:
		b.warn("the recording of %s was interrupted, or is still going on", dir)
		delete(described.Custom, unfinishedKey)
	default:
		b.warn("reading the files without their metadata: %v", flaw)
	}
	return described, paths, nil
}

// paths returns the files that the metadata lists. None of them leaves the folder.
func (m *metadata) paths(dir string) ([]string, error) {
	var paths []string
	seen := map[string]bool{}
	for _, listed := range m.Paths {
		// Early releases put the folder's name, as it was then, in front.
		name := strings.ReplaceAll(listed, `\`, "/")
		base := path.Base(name)
		candidates := []string{name, base, base + ".zstd", strings.TrimSuffix(base, ".zstd")}
		found := slices.IndexFunc(candidates, func(name string) bool {
			if !filepath.IsLocal(name) {
				return false
			}
			_, err := os.Stat(filepath.Join(dir, name))
			return err == nil
		})
		if found < 0 {
			return nil, fmt.Errorf("%s lists %q, which is not in that folder (the other files can be read one by one): %w",
				filepath.Join(dir, metadataFile), listed, fs.ErrNotExist)
		}
		if path := filepath.Join(dir, candidates[found]); !seen[path] {
			paths, seen[path] = append(paths, path), true
		}
	}
	return paths, nil
}

// findFiles lists a folder's storage files in the order of their numbers.
func findFiles(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var paths []string
	seen := map[string]bool{}
	for _, entry := range entries {
		// The entries are sorted, so a file wins over a compressed copy, which may be unfinished.
		plain := strings.TrimSuffix(entry.Name(), ".zstd")
		if extension := filepath.Ext(plain); (extension == ".mcap" || extension == ".db3") && plain[0] != '.' && !seen[plain] {
			paths, seen[plain] = append(paths, filepath.Join(dir, entry.Name())), true
		}
	}
	slices.SortFunc(paths, func(a, b string) int {
		a, b = strings.TrimSuffix(a, ".zstd"), strings.TrimSuffix(b, ".zstd")
		return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
	})
	return paths, nil
}

// survey takes the topics and flaws of the files. Only to count does it open the compressed ones.
func (b *Bag) survey(ctx context.Context, count bool) (total store.Tally, err error) {
	for _, file := range b.files {
		if file.kind == storageZstd && !count {
			continue
		}
		contents, err := b.surveyFile(ctx, file, count)
		if err != nil {
			return total, fmt.Errorf("%s: %w", file.path, err)
		}
		total.Merge(contents.Tally)
		for topic, n := range contents.PerTopic {
			b.Counts[b.topic(topic)] += n
		}
	}
	return total, nil
}

func (b *Bag) surveyFile(ctx context.Context, file storageFile, count bool) (contents store.Contents, err error) {
	f, err := file.open(ctx)
	if err != nil {
		return contents, err
	}
	defer f.Close()
	b.Storage, b.Distro = f.storage, cmp.Or(b.Distro, f.Distro())
	for _, topic := range f.Topics() {
		b.topic(topic).define(topic)
	}
	if count {
		contents, err = f.Contents(ctx)
	}
	if flaw := f.Flaw(); flaw != "" {
		b.warn("%s: %s", file.path, flaw)
	}
	return contents, err
}

// topic returns the bag's topic for a stored one, which it adds if it is new.
func (b *Bag) topic(stored *store.Topic) *Topic {
	key := topicKey{stored.Name, stored.Type}
	topic := b.topics[key]
	if topic == nil {
		topic = &Topic{Name: stored.Name, Type: stored.Type, Format: stored.Format}
		b.topics[key], b.Topics = topic, append(b.Topics, topic)
	}
	topic.Hash = cmp.Or(topic.Hash, stored.Hash)
	if topic.QoS == nil {
		var err error
		if topic.QoS, err = parseProfiles(stored.QoS); err != nil {
			b.warn("the QoS profiles of %s cannot be read: %v", topic.Name, err)
		}
	}
	return topic
}
