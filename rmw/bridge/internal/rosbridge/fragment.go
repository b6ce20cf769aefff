package rosbridge

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"strconv"
	"sync/atomic"
	"unicode/utf8"

	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
)

const (
	// maxFragments bounds the fragments of one message. A client that asks for more gets larger ones.
	maxFragments = 1 << 14
	// maxIncomplete bounds the messages of which some fragments have come.
	maxIncomplete = 16
)

// sequence numbers what the bridge sends with an id of its own.
type sequence struct{ last atomic.Uint64 }

func (s *sequence) next() string { return strconv.FormatUint(s.last.Add(1), 10) }

// split returns a text message, or its fragments of size bytes at most (3.2). A size of zero is no limit.
func (s *Session) split(text []byte, size int) (fragments []client.Message) {
	if size <= 0 || len(text) <= size {
		return []client.Message{{Body: text}}
	}
	size = max(size, utf8.UTFMax, len(text)/maxFragments+utf8.UTFMax)
	var pieces []string
	for len(text) > 0 {
		end := min(size, len(text))
		for end < len(text) && end > size-utf8.UTFMax+1 && !utf8.RuneStart(text[end]) {
			end--
		}
		pieces = append(pieces, string(text[:end]))
		text = text[end:]
	}
	id := s.sequence.next()
	for i, piece := range pieces {
		fragments = append(fragments, client.Text(struct {
			Op    string `json:"op"`
			ID    string `json:"id"`
			Data  string `json:"data"`
			Num   int    `json:"num"`
			Total int    `json:"total"`
		}{"fragment", id, piece, i, len(pieces)}))
	}
	return fragments
}

// reassembly joins a client's fragments, which may come in any order.
type reassembly struct {
	incomplete map[string]map[int]string
	bytes      int
}

// add returns the message that a fragment completes, or nil.
func (a *reassembly) add(r *request) ([]byte, error) {
	id := r.id()
	pieces := a.incomplete[id]
	switch {
	case r.Num < 0 || r.Num >= r.Total || r.Total > maxFragments:
		return nil, fmt.Errorf("a fragment cannot be number %d of %d, since a message has %d at most", r.Num, r.Total, maxFragments)
	case a.bytes+len(r.Data) > client.MaxMessage || pieces == nil && len(a.incomplete) == maxIncomplete:
		*a = reassembly{}
		return nil, fmt.Errorf("all fragments were dropped: those of %d messages, and %d MB, may wait at most", maxIncomplete, client.MaxMessage>>20)
	case pieces == nil:
		pieces = map[int]string{}
		if a.incomplete == nil {
			a.incomplete = map[string]map[int]string{}
		}
		a.incomplete[id] = pieces
	}
	a.bytes += len(r.Data) - len(pieces[r.Num])
	pieces[r.Num] = r.Data
	if len(pieces) < r.Total {
		return nil, nil
	}
	delete(a.incomplete, id)
	for _, piece := range pieces {
		a.bytes -= len(piece)
	}
	whole := []byte{}
	for i := range len(pieces) {
		piece, present := pieces[i]
		if !present {
			return nil, errors.New("the fragments of a message disagree on their total")
		}
		whole = append(whole, piece...)
	}
	return whole, nil
}

// asPNG returns the operation "png", whose picture has a text for its pixels, padded with line feeds (3.3).
func asPNG(text []byte) ([]byte, error) {
	const channels = 3
	pixels := (len(text) + channels - 1) / channels
	width := int(math.Sqrt(float64(pixels)))
	picture := image.NewRGBA(image.Rect(0, 0, width, (pixels+width-1)/width))
	at := func(i int) byte {
		if i < len(text) {
			return text[i]
		}
		return '\n'
	}
	for i := range width * picture.Rect.Dy() {
		picture.SetRGBA(i%width, i/width, color.RGBA{at(channels * i), at(channels*i + 1), at(channels*i + 2), math.MaxUint8})
	}
	var file bytes.Buffer
	err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&file, picture)
	return client.Text(struct {
		Op   string `json:"op"`
		Data []byte `json:"data"`
	}{"png", file.Bytes()}).Body, err
}
