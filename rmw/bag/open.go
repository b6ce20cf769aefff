package bag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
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

	files    []storageFile
	parts    []Input         // in place of files, if it is a merger of bags
	disputed map[*Topic]bool // those to which the parts give different hashes
	topics   map[topicKey]*Topic
	profiles profileCache
}

type topicKey struct{ name, typ string }

func (t *Topic) key() topicKey { return topicKey{t.Name, t.Type} }

// Open reads the description of a bag: a folder, its metadata.yaml, or one storage file.
//
// The counts are those of metadata.yaml. Where that is missing, or a recording was not finished, they
// come from the files, which may then have to be read through. The times come from the files, as far
// as those tell without being unpacked.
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
		b.addStorage(file)
	}
	trusted := described != nil && described.addsUp() && len(b.Warnings) == 0
	if described != nil {
		b.Storage = described.Storage
		b.Distro = described.Distro
		b.CustomData = described.Custom
		for _, entry := range described.Topics {
			b.Counts[b.topic(entry.stored())] += entry.Count
		}
	}
	if trusted {
		if _, err := b.survey(ctx, false); err != nil {
			return nil, err
		}
		if len(b.Warnings) == 0 {
			b.setExtent(b.extentByFiles(ctx, described))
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

func (b *Bag) addStorage(file storageFile) {
	b.files = append(b.files, file)
	b.Files = append(b.Files, file.path)
	b.Size += file.size
}

func (b *Bag) setExtent(t store.Tally) {
	if t.Count == 0 {
		t = store.Tally{}
	}
	b.Count = t.Count
	b.Start, b.End = time.Unix(0, t.Start), time.Unix(0, t.End)
}

// extentByFiles returns the metadata's count, with times that the files correct: some releases of rosbag2
// leave the start and the length of the last file alone in the metadata of a split bag.
func (b *Bag) extentByFiles(ctx context.Context, described *metadata) store.Tally {
	var total store.Tally
	for _, file := range b.files {
		total.Merge(file.times)
	}
	if slices.ContainsFunc(b.files, func(file storageFile) bool { return !file.timesKnown }) {
		total.Merge(described.tally())
		for _, entry := range described.Files {
			total.Merge(entry.tally())
		}
		if len(described.Files) == 0 && len(b.files) > 1 { // metadata before version 5
			total.Merge(b.firstTimes(ctx))
		}
	}
	total.Count = described.Count
	return total
}

// firstTimes returns the times of the first file that has a message, which it unpacks if it must.
func (b *Bag) firstTimes(ctx context.Context) store.Tally {
	for _, file := range b.files {
		f, err := file.open(ctx)
		if err != nil {
			break // reading the messages reports it
		}
		times, _ := f.Times(ctx) // likewise
		_ = f.Close()            // it was only read
		if times.Count > 0 {
			return times
		}
	}
	return store.Tally{}
}

func (b *Bag) warn(format string, args ...any) {
	const maxWarnings = 100
	if text := fmt.Sprintf(format, args...); len(b.Warnings) < maxWarnings && !slices.Contains(b.Warnings, text) {
		b.Warnings = append(b.Warnings, text)
	}
}

// survey takes the topics, times and flaws of the files. Only to count does it open the compressed ones.
func (b *Bag) survey(ctx context.Context, count bool) (total store.Tally, err error) {
	for i := range b.files {
		file := &b.files[i]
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

func (b *Bag) surveyFile(ctx context.Context, file *storageFile, count bool) (contents store.Contents, err error) {
	f, err := file.open(ctx)
	if err != nil {
		return contents, err
	}
	defer f.Close()
	return b.surveyOpen(ctx, file, f, count)
}

func (b *Bag) surveyOpen(ctx context.Context, file *storageFile, f *openFile, count bool) (contents store.Contents, err error) {
	b.Storage = f.storage
	b.Distro = cmp.Or(b.Distro, f.Distro())
	if times, err := f.Times(ctx); err == nil { // damage is reported with the counts or the messages
		file.times = times
		file.timesKnown = true
	}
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
		b.topics[key] = topic
		b.Topics = append(b.Topics, topic)
	}
	topic.Hash = cmp.Or(topic.Hash, stored.Hash)
	if topic.QoS == nil {
		var err error
		if topic.QoS, err = b.profiles.parse(stored.QoS); err != nil {
			b.warn("the QoS profiles of %s cannot be read: %v", topic.Name, err)
		}
	}
	return topic
}
