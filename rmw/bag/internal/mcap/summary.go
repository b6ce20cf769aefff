package mcap

import (
	"bytes"
	"errors"
	"hash/crc32"
	"io"
	"regexp"
	"strings"
	"sync"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// maxMetadataSize bounds the metadata records that are looked at.
const maxMetadataSize = 4 << 20

var errUnfinished = errors.New("it has no end: the recording was interrupted, or the file was cut")

// readSummary fills the index from the summary. It sets summaryStart if that was enough.
//
// Every group of a summary is optional, and they come in any order (MCAP, "Summary Section"). So
// it leaves undefined, and returns, the channels whose schemas are only in the data section.
func (f *File) readSummary() (undefined []fields, err error) {
	w := window{file: f.input}
	start, end, err := f.findSummary(&w)
	if err != nil || start == 0 {
		return nil, err
	}
	var chunks, wantChunks int64 = 0, -1
	var chunkTimes store.Tally
	var channels []fields
	channelBytes := 0
	for p, err := range w.walk(start, end) {
		var body fields
		if err == nil {
			body, err = w.body(p, store.MaxTopicBytes)
		}
		if err != nil {
			return nil, err
		}
		switch p.op {
		case opChunkIndex:
			var s span
			s, err = f.readChunkIndex(&w, p)
			f.noteOrder(s)
			if s.last != 0 { // as in a chunk without messages
				chunkTimes.Merge(store.Tally{Count: 1, Start: s.first, End: s.last})
			}
			chunks++
		case opStatistics:
			wantChunks = f.readStatistics(&body)
		case opMetadataIndex:
			f.readIndexedMetadata(&body)
		case opChannel:
			channels = append(channels, fields{rest: bytes.Clone(body.rest)})
			channelBytes += len(body.rest)
			if channelBytes > store.MaxTopicBytes || len(channels) > maxChannels {
				err = errTooManyTopics
			}
		case opSchema:
			err = f.define(p.op, body)
		}
		if err != nil {
			return nil, err
		}
		if p.cut || body.short {
			return nil, damaged("the summary's record at offset %d is malformed", p.start)
		}
	}
	undefined, err = f.defineChannels(channels)
	if err == nil && len(undefined) == 0 && chunks > 0 && chunks == wantChunks && f.countsAgree() {
		f.summaryStart = start
		if chunkTimes.Count > 0 { // a file is passed over by its times, so they must cover every chunk
			f.tally.Start = min(f.tally.Start, chunkTimes.Start)
			f.tally.End = max(f.tally.End, chunkTimes.End)
		}
	}
	return undefined, err
}

// defineChannels defines the channels whose schemas are known, and returns the others.
func (f *File) defineChannels(channels []fields) (undefined []fields, err error) {
	for _, channel := range channels {
		head := channel
		head.u16() // the channel's own id
		if !f.hasSchema(head.u16()) {
			undefined = append(undefined, channel)
		} else if err := f.define(opChannel, channel); err != nil {
			return nil, err
		}
	}
	return undefined, nil
}

// findSummary returns the summary's place, after checking its checksum. The start is zero if there is none.
func (f *File) findSummary(w *window) (start, end int64, err error) {
	const tailSize = int64(footerSize + len(Magic))
	end = f.size - tailSize
	tail, err := w.read(max(end, 0), tailSize)
	if err != nil || string(tail[footerSize:]) != Magic || opcode(tail[0]) != opFooter {
		return 0, 0, errUnfinished
	}
	footer := fields{rest: tail[prefixSize:]}
	start, _, want := footer.i64(), footer.i64(), footer.u32()
	if start > end {
		return 0, 0, damaged("the footer points outside the file")
	}
	if start != 0 && want != 0 {
		sum := crc32.NewIEEE()
		if _, err := io.Copy(sum, io.NewSectionReader(f.input, start, end+footerSize-4-start)); err != nil {
			return 0, 0, err
		}
		if sum.Sum32() != want {
			return 0, 0, damaged("the summary does not match its checksum")
		}
	}
	return start, end, nil
}

// readStatistics returns the number of chunks.
func (f *File) readStatistics(body *fields) int64 {
	f.tally.Count = body.i64()
	body.take(2 + 4 + 4 + 4) // the counts of schemas, channels, attachments and metadata
	chunks := body.u32()
	f.tally.Start = body.i64()
	f.tally.End = body.i64()
	for counts := body.sized(); len(counts.rest) > 0; {
		id := counts.u16()
		f.counts[id] = counts.i64()
	}
	return int64(chunks)
}

// countsAgree reports whether the summary's channels account for all its messages.
func (f *File) countsAgree() bool {
	left := f.tally.Count
	for id := range f.channels {
		left -= f.counts[id]
		if left < 0 {
			return false
		}
	}
	return left == 0 && f.tally.Start <= f.tally.End
}

func (f *File) readIndexedMetadata(index *fields) {
	offset, length := index.i64(), index.i64()
	if index.str() != metadataName || length > min(f.size-offset, maxMetadataSize) {
		return
	}
	w := window{file: f.input}
	if data, err := w.read(offset, length); err == nil {
		record := fields{rest: data}
		if op, body := record.record(); op == opMetadata {
			f.readMetadata(body)
		}
	}
}

// distroLine finds the one value that is needed of rosbag2's YAML, which may be megabytes long.
var distroLine = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^ros_distro: *["']?([\w.-]*)`) })

// readMetadata looks for the distribution, which is all that the channels do not tell.
func (f *File) readMetadata(body fields) {
	if f.distro != "" || len(body.rest) > maxMetadataSize || body.str() != metadataName {
		return
	}
	values := body.stringMap()
	f.distro = values[distroKey]
	for line := range strings.Lines(values[metadataKey]) {
		if f.distro != "" {
			return
		}
		if match := distroLine().FindStringSubmatch(line); match != nil {
			f.distro = strings.Clone(match[1])
		}
	}
}
