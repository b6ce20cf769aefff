package dynamic

import "github.com/gyre-ros/gyre/internal/escape"

// CSV returns a message, or any result of [Message.Get], as "ros2 topic echo --csv" prints it: all the
// values, between commas, with no line end.
//
// Unlike there, a text stays one cell of one line. It is quoted as RFC 4180 says, its control characters
// other than tab are spelt out, and it gets a leading apostrophe if a spreadsheet would take it for a formula.
func (f Format) CSV(value any) string { return string(f.appendCSV(nil, f.printable(value))) }

func (f Format) appendCSV(out []byte, value any) []byte {
	first := true
	add := func(v any) {
		if !first {
			out = append(out, ',')
		}
		first = false
		out = f.appendCSV(out, v)
	}
	switch v := value.(type) {
	case *Message:
		for _, field := range f.fields(v) {
			add(field)
		}
	case series:
		for _, element := range f.elements(v) {
			add(element)
		}
	case string:
		out = append(out, escape.CSV(v)...)
	case character:
		out = append(out, escape.CSV(bare(v))...)
	default:
		out = f.appendRepr(out, v)
	}
	return out
}
