package convert

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"math"
	"strconv"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// AppendJSON appends a serialized message as rosbridge spells it: bytes are base64, and a float that is not
// finite is null.
func AppendJSON(out []byte, t *typesupport.Type, data []byte) ([]byte, error) {
	n := jsonNotation{out}
	err := transcode(&n, t, data)
	return n.out, err
}

type jsonNotation struct{ out []byte }

func (n *jsonNotation) beginObject(int) { n.out = append(n.out, '{') }
func (n *jsonNotation) endObject()      { n.end('}') }
func (n *jsonNotation) beginList(int)   { n.out = append(n.out, '[') }
func (n *jsonNotation) endList()        { n.end(']') }
func (n *jsonNotation) next()           { n.out = append(n.out, ',') }

func (n *jsonNotation) end(bracket byte) {
	n.out = append(bytes.TrimSuffix(n.out, []byte{','}), bracket)
}

// key needs no escaping, since the names of fields are identifiers.
func (n *jsonNotation) key(name string) {
	n.out = append(append(append(n.out, '"'), name...), '"', ':')
}

func (n *jsonNotation) boolean(v bool)    { n.out = strconv.AppendBool(n.out, v) }
func (n *jsonNotation) signed(v int64)    { n.out = strconv.AppendInt(n.out, v, 10) }
func (n *jsonNotation) unsigned(v uint64) { n.out = strconv.AppendUint(n.out, v, 10) }

// float always writes a point or an exponent, by which a client in Python tells it from an integer.
func (n *jsonNotation) float(v float64, _ int) {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		n.out = append(n.out, "null"...)
		return
	}
	start := len(n.out)
	n.out = strconv.AppendFloat(n.out, v, 'g', -1, 64)
	if !bytes.ContainsAny(n.out[start:], ".e") {
		n.out = append(n.out, ".0"...)
	}
}

func (n *jsonNotation) text(v string) {
	quoted, _ := json.Marshal(v) // a string always has an encoding
	n.out = append(n.out, quoted...)
}

func (n *jsonNotation) bytes(v []byte) {
	n.out = append(base64.StdEncoding.AppendEncode(append(n.out, '"'), v), '"')
}

func (*jsonNotation) packed(*cdr.Decoder, typesupport.Kind, int) bool { return false }
