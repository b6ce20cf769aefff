package bag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rmw/bag/internal/mcap"
	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

const (
	chunkSize        = 1 << 20
	defaultCacheSize = 256 << 20
	// flushInterval is the longest that a message waits for its chunk to fill.
	flushInterval = 250 * time.Millisecond
	// checkpointInterval is how often the files are forced to the disk and metadata.yaml is renewed.
	checkpointInterval = time.Second
	// maxSpareChunks is how many written chunks keep their memory for reuse.
	maxSpareChunks = 8
	maxTopics      = math.MaxUint16
)

// errCacheFull reports a message for which there is no room until the disk has caught up.
var errCacheFull = errors.New("the cache is full: the disk or the compression is too slow")

// Compression says how chunks are compressed.
type Compression uint8

// The kinds of compression.
const (
	Uncompressed Compression = iota
	// ZstdFast keeps up with most sensors.
	ZstdFast
	// ZstdSmall is several times slower.
	ZstdSmall
)

// WriterConfig holds the settings of a [Writer]. The zero value writes one uncompressed file.
type WriterConfig struct {
	Compression Compression
	// MaxFileSize and MaxFileDuration start a new file when they are reached. Zero means no limit.
	// A file is longer than MaxFileSize only if it cannot hold the definitions and one chunk.
	MaxFileSize     int64
	MaxFileDuration time.Duration
	// MaxFiles is how many files are kept: when one more begins, the oldest is deleted. Zero keeps all.
	MaxFiles int
	// Repeat, if it is not nil, says how many of a topic's last messages are written again at the start
	// of each new file, with that file's first time. A file then has the map even without those before it.
	// Of a topic of transforms, any number above zero repeats the last message about each child frame.
	Repeat func(*Topic) int
	// OnSplit, if it is not nil, is told the path of each file that is finished, and that of the next if
	// one has begun. It must neither block nor use the Writer.
	OnSplit func(closed, opened string)
	// CacheSize bounds the bytes that wait for the disk. Zero means 256 MiB.
	CacheSize int
	// Snapshots keeps the last CacheSize bytes of messages in memory, and writes them only at [Writer.Snapshot].
	// SnapshotDuration, if it is not zero, also forgets those that are that much older than the newest.
	Snapshots        bool
	SnapshotDuration time.Duration
	// CustomData is stored in metadata.yaml.
	CustomData map[string]string
}

// Writer writes a bag. It is safe for concurrent use.
//
// Messages go to the disk in the background, within a quarter of a second if the disk keeps up. After
// an error, such as a full disk, every call returns it, and the bag keeps what was written before.
type Writer struct {
	config WriterConfig
	folder *folder

	mu          sync.Mutex
	channels    map[string]uint16 // by topic name
	topics      []writtenTopic    // by channel, less one
	definitions map[string]bool   // which the files hold once, however many topics have them
	topicBytes  int
	filling     *batch
	fileStart   int64 // the time at which MaxFileDuration began to run
	started     bool
	held        heldBatches    // for the next snapshot
	queue       []func() error // what the folder is to do
	cached      int            // bytes that are held, in the queue, or on their way to the disk
	spare       []*batch
	room        chan struct{} // closed when cached falls
	closed      bool
	err         error

	wake chan struct{} // there is something in the queue, or the writer is closed
	done chan struct{} // the folder is finished, after Close or an error
}

// writtenTopic is a topic, and the form in which the files have it.
type writtenTopic struct {
	*store.Topic
	given *Topic
}

// batch is a chunk on its way to the disk.
type batch struct {
	mcap.Chunk
	startsFile bool
}

// Create makes a folder and starts a bag in it. If the path exists, the error wraps [io/fs.ErrExist].
func Create(dir string, config WriterConfig) (*Writer, error) { return create(dir, config, "") }

// create is Create for messages that some ROS distribution has recorded.
func create(dir string, config WriterConfig, distro string) (*Writer, error) {
	if min(config.MaxFileSize, int64(config.MaxFileDuration), int64(config.SnapshotDuration)) < 0 ||
		min(config.CacheSize, config.MaxFiles) < 0 || config.Compression > ZstdSmall {
		return nil, errors.New("a bag's limits cannot be negative, and its compression must be a known one")
	}
	if config.SnapshotDuration > 0 && !config.Snapshots {
		return nil, errors.New("a bag that takes no snapshots cannot have a duration for them")
	}
	config.MaxFileSize = cmp.Or(config.MaxFileSize, math.MaxInt64)
	config.CacheSize = cmp.Or(config.CacheSize, defaultCacheSize)
	folder, err := createFolder(dir, config, distro)
	if err != nil {
		return nil, err
	}
	w := &Writer{
		config: config, folder: folder, channels: map[string]uint16{}, definitions: map[string]bool{}, filling: new(batch),
		room: make(chan struct{}), wake: make(chan struct{}, 1), done: make(chan struct{}),
	}
	go w.run()
	return w, nil
}

// AddTopic lists a topic even if it never gets a message. A name can have only one type.
func (w *Writer) AddTopic(topic *Topic) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	_, err := w.channel(topic)
	return err
}

// Write copies a message into the bag, and adds its topic if that is new. It waits while the cache is
// full. Messages may come in any order of time. A zero SendTime means the same as Time.
func (w *Writer) Write(ctx context.Context, message Message) error {
	for {
		room, err := w.tryWrite(message)
		if !errors.Is(err, errCacheFull) {
			return err
		}
		select {
		case <-room:
		case <-w.done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Split finishes the current file after the messages that were written so far, and begins the next.
func (w *Writer) Split(ctx context.Context) error {
	if w.config.Snapshots {
		return errors.New("a bag of snapshots cannot be split: each snapshot has its own file")
	}
	return w.await(ctx, w.folder.split, func() {
		w.seal()
		w.started = false
	})
}

// await runs prepare under the lock, and waits until the folder has then done a job.
func (w *Writer) await(ctx context.Context, job func() error, prepare func()) error {
	finished := make(chan struct{})
	w.mu.Lock()
	if !w.closed && w.err == nil {
		prepare()
		w.enqueue(func() error {
			err := job()
			if err == nil {
				close(finished)
			}
			return err
		})
	}
	w.mu.Unlock()
	select {
	case <-finished:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-w.done:
	}
	if isClosed(finished) {
		return nil
	}
	return cmp.Or(w.err, ErrClosed)
}

// Close writes what is left, then the index and the final metadata. What was held for a snapshot is not written.
func (w *Writer) Close() error {
	w.mu.Lock()
	w.closed = true
	signal(w.wake)
	w.mu.Unlock()
	<-w.done
	return w.err
}

func (w *Writer) channel(topic *Topic) (uint16, error) {
	switch {
	case w.err != nil:
		return 0, w.err
	case w.closed:
		return 0, ErrClosed
	case topic == nil || topic.Name == "" || topic.Type == "":
		return 0, errors.New("a topic in a bag needs a name and a type")
	}
	if channel, known := w.channels[topic.Name]; known {
		if have := w.topics[channel-1].Type; have != topic.Type {
			return 0, fmt.Errorf("the bag has %s as %s, not as %s", topic.Name, have, topic.Type)
		}
		return channel, nil
	}
	stored := topic.stored()
	size, definition := stored.Size(), stored.Type+stored.Encoding+stored.Definition
	if w.definitions[definition] {
		size -= len(stored.Definition)
	}
	// Half of the readers' limit leaves room for the records around the text.
	if len(w.topics) == maxTopics || w.topicBytes+size > store.MaxTopicBytes/2 {
		return 0, fmt.Errorf("no room for %s: a bag holds %d topics, with %d bytes of definitions", topic.Name, maxTopics, store.MaxTopicBytes/2)
	}
	w.topicBytes += size
	w.definitions[definition] = true
	w.topics = append(w.topics, writtenTopic{stored, topic})
	w.channels[topic.Name] = uint16(len(w.topics))
	return uint16(len(w.topics)), nil
}

// nanoseconds converts a time that MCAP can hold.
func nanoseconds(t time.Time) (int64, bool) {
	return t.UnixNano(), t.Unix() >= 0 && t.Before(time.Unix(0, math.MaxInt64))
}

// tryWrite never waits. With errCacheFull it returns a channel that is closed when there may be room.
func (w *Writer) tryWrite(message Message) (<-chan struct{}, error) {
	received, ok := nanoseconds(message.Time)
	if !ok {
		return nil, fmt.Errorf("a bag cannot hold the time %v", message.Time)
	}
	sent, ok := nanoseconds(message.SendTime)
	if !ok {
		sent = received
	}
	size := len(message.Data)
	if size > mcap.MaxMessageSize {
		return nil, fmt.Errorf("a message of %d bytes is over a bag's limit of %d", size, mcap.MaxMessageSize)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	channel, err := w.channel(message.Topic)
	if err != nil {
		return nil, err
	}
	if w.cached > 0 && w.isFull(size) {
		return w.room, errCacheFull
	}
	full := w.chunkLimit()
	if w.filling.Size()+size > full || w.spansTooLong(received) {
		w.seal()
	}
	if limit := int64(w.config.MaxFileDuration); limit > 0 && (!w.started || received-w.fileStart >= limit) {
		w.seal()
		w.filling.startsFile = w.started
		w.fileStart = received
		w.started = true
	}
	w.filling.Add(channel, received, sent, message.Data)
	if w.filling.Size() >= full {
		w.seal()
	}
	return nil, nil
}

// isFull reports whether the cache lacks room for a message. Snapshots get twice the room, so that
// recording goes on while one is written.
func (w *Writer) isFull(size int) bool {
	if w.config.Snapshots {
		return w.cached > w.held.size && (w.cached+size)/2 > w.config.CacheSize
	}
	return w.cached+size > w.config.CacheSize
}

// chunkLimit gives small files and small snapshots small chunks, so that they are filled evenly.
func (w *Writer) chunkLimit() int {
	limit := int(min(chunkSize, w.config.MaxFileSize/8))
	if w.config.Snapshots {
		return min(limit, w.config.CacheSize/snapshotParts)
	}
	return limit
}

// seal ends the chunk that is being filled, unless it is empty. It is queued, or held for a snapshot.
func (w *Writer) seal() {
	if w.filling.Count == 0 {
		return
	}
	w.cached += w.filling.Size()
	if w.config.Snapshots {
		w.hold(w.filling)
	} else {
		w.enqueueBatch(w.filling, w.folder.write)
	}
	if last := len(w.spare) - 1; last >= 0 {
		w.filling = w.spare[last]
		w.spare = w.spare[:last]
	} else {
		w.filling = new(batch)
	}
}

func (w *Writer) enqueueBatch(b *batch, use func(*batch) error) {
	w.enqueue(func() error {
		defer w.recycle(b)
		return use(b)
	})
}

func (w *Writer) enqueue(job func() error) {
	w.queue = append(w.queue, job)
	signal(w.wake)
}

// run moves chunks to the folder until Close or an error.
func (w *Writer) run() {
	flush, checkpoint := time.NewTicker(flushInterval), time.NewTicker(checkpointInterval)
	defer flush.Stop()
	defer checkpoint.Stop()
	var err error
	for last := false; !last && err == nil; {
		due := false
		select {
		case <-w.wake:
		case <-flush.C:
			due = true
		case <-checkpoint.C:
			err = w.folder.checkpoint()
		}
		if err == nil {
			last, err = w.drain(due)
		}
	}
	if err = w.folder.finish(err); err != nil {
		err = fmt.Errorf("writing the bag %s: %w", w.folder.dir, err)
	}
	w.mu.Lock()
	w.err = err
	w.queue, w.spare = nil, nil
	w.held = heldBatches{}
	w.mu.Unlock()
	close(w.done)
}

// drain writes the queue, with the unfilled chunk if that is due. It reports whether this was the end.
func (w *Writer) drain(due bool) (last bool, err error) {
	w.mu.Lock()
	last = w.closed
	if (last || due) && !w.config.Snapshots {
		w.seal()
	}
	queue, topics := w.queue, w.topics
	w.queue = nil
	w.mu.Unlock()

	if err := w.folder.setTopics(topics); err != nil {
		return last, err
	}
	for i, job := range queue {
		if err := job(); err != nil {
			return last, err
		}
		queue[i] = nil
	}
	return last, nil
}

func (w *Writer) recycle(b *batch) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.cached -= b.Size()
	close(w.room)
	w.room = make(chan struct{})
	if len(w.spare) < maxSpareChunks {
		b.Reset()
		b.startsFile = false
		w.spare = append(w.spare, b)
	}
}
