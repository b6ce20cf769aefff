package bag

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/gyre-ros/gyre/rmw/bag/internal/mcap"
	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// folder is a bag on the disk while it is written. It belongs to its Writer's goroutine.
type folder struct {
	dir, name string
	absolute  string // the path of dir
	distro    string
	config    WriterConfig
	encoder   *zstd.Encoder
	reserve   reserve

	topics     []writtenTopic
	topicTexts []topicText
	templates  topicTemplates
	latched    latchedSet[uint16] // by channel

	// Of the files that are finished, and still kept:
	files      []fileEntry
	counts     []int64
	fileCounts [][]int64 // only if some will be deleted
	deleted    int
	// watcher, unless it is nil, is told of splits as the config's OnSplit is. Any goroutine may set it.
	watcher atomic.Pointer[func(closed, opened string)]

	file *os.File // nil between two files
	mcap *mcap.Writer
	// listed is how many of the topics the file has, and noteSize a bound on their final metadata.
	listed, noteSize int

	dirty  bool       // since the last checkpoint
	saving chan error // the checkpoint under way, or nil
}

func createFolder(dir string, config WriterConfig, distro string) (*folder, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	f := &folder{
		dir: filepath.Clean(dir), name: filepath.Base(absolute), absolute: absolute, distro: distro, config: config, templates: topicTemplates{},
	}
	f.config.CustomData = maps.Clone(config.CustomData)
	if config.Compression != Uncompressed {
		level := map[Compression]zstd.EncoderLevel{ZstdFast: zstd.SpeedFastest, ZstdSmall: zstd.SpeedBetterCompression}[config.Compression]
		f.encoder, err = zstd.NewWriter(nil, zstd.WithEncoderLevel(level), zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false))
		if err != nil {
			return nil, err
		}
	}
	if err := os.MkdirAll(filepath.Dir(f.dir), 0o777); err != nil {
		return nil, err
	}
	if err := os.Mkdir(f.dir, 0o777); errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("%s: %w, and a bag is never written over", dir, fs.ErrExist)
	} else if err != nil {
		return nil, err
	}
	if err = f.startFile(); err == nil {
		err = f.describe(false).save(f.dir)
	}
	if err != nil {
		return nil, errors.Join(f.finish(err), os.RemoveAll(f.dir))
	}
	return f, nil
}

func (f *folder) fileName() string { return fmt.Sprintf("%s_%d.mcap", f.name, f.deleted+len(f.files)) }

func (f *folder) startFile() error {
	note, err := f.fileMetadata(store.Tally{}, nil)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(filepath.Join(f.dir, f.fileName()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if f.mcap, err = mcap.NewWriter(file, f.encoder, note); err != nil {
		return errors.Join(err, file.Close(), os.Remove(file.Name()))
	}
	const numbersSize = 256 // that the note lacks so far
	f.file = file
	f.listed = 0
	f.noteSize = len(note) + numbersSize
	f.dirty = true
	return f.setTopics(f.topics)
}

// setTopics takes the list of all topics, which only grows, and writes the new ones.
func (f *folder) setTopics(topics []writtenTopic) error {
	f.topics = topics
	for _, topic := range topics[len(f.topicTexts):] {
		text, err := f.templates.textOf(topic.Topic)
		if err != nil {
			return err
		}
		f.topicTexts = append(f.topicTexts, text)
		if f.config.Repeat != nil {
			f.latched.keep(uint16(len(f.topicTexts)), topic.given, f.config.Repeat(topic.given), longestLifespan(topic.given.QoS))
		}
	}
	for ; f.file != nil && f.listed < len(topics); f.listed++ {
		topic := topics[f.listed]
		if err := f.mcap.AddTopic(topic.Topic); err != nil {
			return err
		}
		const keysSize = 256 // and the indentation makes the QoS up to twice as long
		f.noteSize += keysSize + len(topic.Name) + len(topic.Type) + len(topic.Hash) + 2*len(topic.QoS)
		f.dirty = true
	}
	return nil
}

func (f *folder) write(b *batch) error {
	defer f.noteLatched(b)
	if f.file == nil {
		if err := f.nextFile(); err != nil {
			return err
		}
	}
	f.dirty = true
	f.reserve.keep(f.dir, f.mcap.SummarySize()+3*f.noteSize)
	if f.mcap.Tally().Count > 0 {
		if !b.startsFile {
			if err := f.mcap.WriteChunk(&b.Chunk, f.config.MaxFileSize-int64(f.noteSize)); !errors.Is(err, mcap.ErrFull) {
				return err
			}
		}
		if err := f.split(); err != nil {
			return err
		}
	}
	if err := f.repeatLatched(b.Start); err != nil {
		return err
	}
	return f.mcap.WriteChunk(&b.Chunk, math.MaxInt64)
}

// noteLatched takes note of those messages of a batch that later files are to repeat.
func (f *folder) noteLatched(b *batch) {
	if f.latched.isEmpty() {
		return
	}
	for channel, m := range b.Messages() {
		f.latched.add(channel, Message{Time: time.Unix(0, m.Received), SendTime: time.Unix(0, m.Sent), Data: m.Data})
	}
}

// repeatLatched begins a file with the latched messages, all at one time.
func (f *folder) repeatLatched(start int64) error {
	var chunk mcap.Chunk
	latched := f.latched.at(time.Unix(0, start))
	for i, m := range latched {
		chunk.Add(m.key, start, m.SendTime.UnixNano(), m.Data)
		if i+1 < len(latched) && chunk.Size()+len(latched[i+1].Data) < chunkSize {
			continue
		}
		if err := f.mcap.WriteChunk(&chunk, math.MaxInt64); err != nil {
			return err
		}
		chunk.Reset()
	}
	return nil
}

// split finishes the current file and begins the next.
func (f *folder) split() error {
	closed := f.fileName()
	if err := f.finishFile(); err != nil {
		return err
	}
	if err := f.nextFile(); err != nil {
		return err
	}
	f.announce(closed, f.fileName())
	return nil
}

// announce tells of a finished file. Where no other has begun, opened is empty.
func (f *folder) announce(closed, opened string) {
	closed = filepath.Join(f.absolute, closed)
	if opened != "" {
		opened = filepath.Join(f.absolute, opened)
	}
	if f.config.OnSplit != nil {
		f.config.OnSplit(closed, opened)
	}
	if watcher := f.watcher.Load(); watcher != nil {
		(*watcher)(closed, opened)
	}
}

// nextFile begins a file after the first, and deletes those that are then too many. One that cannot be
// deleted stays in the bag until the next attempt.
func (f *folder) nextFile() error {
	if err := f.startFile(); err != nil {
		return err
	}
	deleted := f.deleted
	for f.config.MaxFiles > 0 && len(f.files) >= f.config.MaxFiles {
		if err := os.Remove(filepath.Join(f.dir, f.files[0].Path)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			break
		}
		for i, count := range f.fileCounts[0] {
			f.counts[i] -= count
		}
		f.files, f.fileCounts = f.files[1:], f.fileCounts[1:]
		f.deleted++
	}
	if f.deleted == deleted {
		return nil
	}
	return f.renewMetadata() // at once, since rosbag2 refuses a bag that lists a missing file
}

// renewMetadata replaces the metadata, after any checkpoint that is under way.
func (f *folder) renewMetadata() error {
	err := f.awaitCheckpoint()
	_ = f.describe(false).save(f.dir) // as in a checkpoint
	return err
}

func (f *folder) awaitCheckpoint() error {
	if f.saving == nil {
		return nil
	}
	err := <-f.saving
	f.saving = nil
	return err
}

// endSnapshot forces the current file to the disk and finishes it, unless it has no message.
func (f *folder) endSnapshot() error {
	if f.file == nil || f.mcap.Tally().Count == 0 {
		return nil
	}
	closed := f.fileName()
	if err := cmp.Or(f.file.Sync(), f.finishFile(), f.renewMetadata()); err != nil {
		return err
	}
	f.dirty = false
	f.announce(closed, "")
	return nil
}

// finishFile closes the current file. The next checkpoint does not wait for its data, so that a split
// never stalls the recording; the system writes it out within its own time.
func (f *folder) finishFile() error {
	note, err := f.fileMetadata(f.mcap.Tally(), f.mcap.Counts())
	if err == nil {
		if err = f.mcap.Finish(note); err != nil && f.reserve.release() {
			err = f.mcap.Finish(note)
		}
	}
	if f.config.MaxFiles > 0 {
		f.fileCounts = append(f.fileCounts, slices.Clone(f.mcap.Counts()))
	}
	f.files = f.allFiles()
	f.counts = f.allCounts()
	err = errors.Join(err, f.file.Close())
	f.file = nil
	return err
}

// checkpoint forces the file to the disk and renews the metadata, both in the background, since
// either can take seconds. It returns the error of the checkpoint before.
func (f *folder) checkpoint() error {
	if f.saving != nil {
		select {
		case err := <-f.saving:
			f.saving = nil
			if err != nil {
				return err
			}
		default:
			return nil
		}
	}
	if f.dirty {
		file, described, saving := f.file, f.describe(false), make(chan error, 1)
		f.dirty = false
		f.saving = saving
		go func() {
			err := file.Sync()
			if err == nil || errors.Is(err, os.ErrClosed) {
				// The files say all that the metadata does, so an old one is no reason to stop recording.
				_ = described.save(f.dir)
				err = nil
			}
			saving <- err
		}()
	}
	return nil
}

// finish completes the bag as far as it can. It returns the cause, or else its own first error.
func (f *folder) finish(cause error) error {
	f.reserve.release()
	cause = cmp.Or(cause, f.awaitCheckpoint())
	if f.file == nil {
		return cmp.Or(cause, f.describe(cause == nil).save(f.dir))
	}
	closed := f.fileName()
	err := cmp.Or(f.file.Sync(), f.finishFile())
	if err == nil {
		defer f.announce(closed, "")
	}
	return cmp.Or(cause, err, f.describe(err == nil).save(f.dir))
}

func (f *folder) allFiles() []fileEntry {
	if f.file == nil {
		return f.files
	}
	return append(slices.Clip(f.files), fileEntry{f.fileName(), extentOf(f.mcap.Tally())})
}

func (f *folder) allCounts() []int64 {
	counts := make([]int64, len(f.topicTexts))
	copy(counts, f.counts)
	if f.file != nil {
		for i, count := range f.mcap.Counts() {
			counts[i] += count
		}
	}
	return counts
}

// describe returns the metadata of the whole bag.
func (f *folder) describe(finished bool) *description {
	d := f.describeFiles(f.allFiles(), f.allCounts())
	if !finished {
		d.Custom[unfinishedKey] = "true"
	}
	return d
}

// fileMetadata returns the metadata of the current file as a bag of its own.
func (f *folder) fileMetadata(tally store.Tally, counts []int64) (string, error) {
	return f.describeFiles([]fileEntry{{f.fileName(), extentOf(tally)}}, counts).text(inFile)
}

func (f *folder) describeFiles(files []fileEntry, counts []int64) *description {
	m := metadata{Version: metadataVersion, Storage: storageMCAP, Custom: customData{}, Distro: f.distro}
	maps.Copy(m.Custom, f.config.CustomData)
	m.setFiles(files)
	return &description{m, f.topicTexts, counts}
}
