package subst

import (
	"fmt"
	"strings"
)

const blanks = " \t\r\n"

// Piece is a stretch of a command line: what the file says or, if Value is set, the result of a
// substitution, in which blanks, quotes and backslashes have no meaning.
type Piece struct {
	Text  string
	Value bool
	// Quoted marks a result that stands in quotes, or that must stay whole for another reason.
	Quoted bool
}

// Word is one argument of a command.
type Word []Piece

func (w Word) String() string {
	var text strings.Builder
	for _, piece := range w {
		text.WriteString(piece.Text)
	}
	return text.String()
}

// Values returns a word for each text that nothing will split or interpret.
func Values(texts ...string) []Word {
	words := make([]Word, len(texts))
	for i, text := range texts {
		words[i] = Word{{Text: text, Value: true, Quoted: true}}
	}
	return words
}

// Strings returns the text of each word.
func Strings(words []Word) []string {
	texts := make([]string, len(words))
	for i, word := range words {
		texts[i] = word.String()
	}
	return texts
}

// Split divides a command line into words by a POSIX shell's rules for blanks, quotes and backslashes.
func Split(line ...Piece) ([]Word, error) {
	var s splitter
	for _, piece := range line {
		if piece.Value {
			s.flush()
			piece.Quoted = s.quote != 0
			s.word = append(s.word, piece)
		} else {
			s.scan(piece.Text)
		}
	}
	if s.quote != 0 {
		return nil, fmt.Errorf("a %c quote in the command line is not closed", s.quote)
	}
	s.endWord()
	return s.words, nil
}

type splitter struct {
	words   []Word
	word    Word
	text    []byte
	started bool // there is text, if only a pair of quotes
	quote   byte
}

func (s *splitter) scan(text string) {
	for i := 0; i < len(text); i++ {
		c := text[i]
		switch {
		case s.quote == 0 && strings.IndexByte(blanks, c) >= 0:
			s.endWord()
			continue
		case c == s.quote:
			s.quote = 0
		case s.quote == 0 && (c == '\'' || c == '"'):
			s.quote = c
		case c == '\\' && i+1 < len(text) && (s.quote == 0 || s.quote == '"' && (text[i+1] == '"' || text[i+1] == '\\')):
			i++
			s.text = append(s.text, text[i])
		default:
			s.text = append(s.text, c)
		}
		s.started = true
	}
}

func (s *splitter) flush() {
	if s.started {
		s.word = append(s.word, Piece{Text: string(s.text)})
	}
	s.text = s.text[:0]
	s.started = false
}

func (s *splitter) endWord() {
	s.flush()
	if s.word != nil {
		s.words = append(s.words, s.word)
		s.word = nil
	}
}
