package bag

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/klauspost/compress/zstd"

	"github.com/gyre-ros/gyre/rmw/bag/internal/mcap"
	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// folder is a bag on the disk while it is written. It belongs to its Writer's goroutine.
type folder struct {
	dir, name string
	config    WriterConfig
	encoder   *zstd.Encoder
	reserve   reserve

	topics     []*store.Topic
	topicTexts []topicText
	templates  topicTemplates
	// Of the files that are finished:
	files  []fileEntry
	counts []int64

	file *os.File // nil between two files
	mcap *mcap.Writer
	// listed is how many of the topics the file has, and noteSize a bound on their final metadata.
	listed, noteSize int

	dirty  bool       // since the last checkpoint
	saving chan error // the checkpoint under way, or nil
}

func createFolder(dir string, config WriterConfig) (*folder, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	f := &folder{dir: filepath.Clean(dir), name: filepath.Base(absolute), config: config, templates: topicTemplates{}}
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

func (f *folder) fileName() string { return fmt.Sprintf("%s_%d.mcap", f.name, len(f.files)) }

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
func (f *folder) setTopics(topics []*store.Topic) error {
	f.topics = topics
	for ; f.listed < len(topics); f.listed++ {
		topic := topics[f.listed]
		if f.listed == len(f.topicTexts) {
			text, err := f.templates.textOf(topic)
			if err != nil {
				return err
			}
			f.topicTexts = append(f.topicTexts, text)
		}
		if err := f.mcap.AddTopic(topic); err != nil {
			return err
		}
		const keysSize = 256 // and the indentation makes the QoS up to twice as long
		f.noteSize += keysSize + len(topic.Name) + len(topic.Type) + len(topic.Hash) + 2*len(topic.QoS)
		f.dirty = true
	}
	return nil
}

func (f *folder) write(b *batch) error {
	f.dirty = true
	f.reserve.keep(f.dir, f.mcap.SummarySize()+3*f.noteSize)
	if !b.startsFile {
		if err := f.mcap.WriteChunk(&b.Chunk, f.config.MaxFileSize-int64(f.noteSize)); !errors.Is(err, mcap.ErrFull) {
			return err
		}
	}
	if err := f.finishFile(); err != nil {
		return err
	}
	if err := f.startFile(); err != nil {
		return err
	}
	return f.mcap.WriteChunk(&b.Chunk, f.config.MaxFileSize)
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
	if f.saving != nil {
		cause = cmp.Or(cause, <-f.saving)
	}
	var err error
	if f.file != nil {
		err = cmp.Or(f.file.Sync(), f.finishFile())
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
	m := metadata{Version: metadataVersion, Storage: storageMCAP, Files: files, Custom: customData{}}
	maps.Copy(m.Custom, f.config.CustomData)
	var total store.Tally
	for _, file := range files {
		total.Merge(file.tally())
		m.Paths = append(m.Paths, file.Path)
	}
	m.extent = extentOf(total)
	return &description{m, f.topicTexts, counts}
}
