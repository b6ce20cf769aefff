package page

import (
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/msgs/test_msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// vector is a message, and payloads that each must be decoded to it.
type vector struct {
	Type     string          `json:"type"`
	Schema   string          `json:"schema"`
	Value    json.RawMessage `json:"value"`
	Payloads [][]byte        `json:"payloads"`
}

// longInteger finds what JavaScript would round, unless it is in quotes.
var longInteger = regexp.MustCompile(`([:,\[] ?)(-?\d{16,})\b`)

// inEachEncoding returns a message as Gyre's codecs write it.
func inEachEncoding(t *testing.T, m *dynamic.Message) (payloads [][]byte) {
	for _, encoding := range []cdr.Encoding{cdr.XCDR1, cdr.XCDR1BE, cdr.XCDR2, cdr.XCDR2BE, cdr.XCDR2Delimited, cdr.XCDR2DelimitedBE} {
		var e cdr.Encoder
		e.Reset(nil, encoding)
		require.NoError(t, dynamic.Codec(m.Type()).Encode(&e, m))
		payloads = append(payloads, must(e.Finish()))
	}
	return payloads
}

func checkVectors(t *testing.T, vectors []vector) {
	path := filepath.Join(t.TempDir(), "vectors.json")
	require.NoError(t, os.WriteFile(path, must(json.Marshal(vectors)), 0o600))
	runScript(t, "cdr.test.js", "VECTORS="+path)
}

func TestTheDecoderReadsWhatROS2Writes(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	file := must(os.Open(testenv.Data(t, "ros2/cdr.jsonl")))
	defer file.Close()
	loader := must(rosidl.NewLoader(rosidl.Config{Paths: []string{filepath.Join(testenv.Root(t), "msgs")}}))
	var vectors []vector
	for decoder := json.NewDecoder(file); decoder.More(); {
		var line struct {
			Type, Hex string
			Value     json.RawMessage
		}
		require.NoError(t, decoder.Decode(&line))
		vectors = append(vectors, vector{line.Type, must(loader.Load(line.Type)).Definition(), line.Value, [][]byte{must(hex.DecodeString(line.Hex))}})
	}
	require.Len(t, vectors, 322)
	checkVectors(t, vectors)
}

func TestTheDecoderReadsEachEncodingOfGyre(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	const basics = `{bool_value: true, int8_value: -5, uint16_value: 65535, int64_value: -9007199254740991, float32_value: 1.125, float64_value: -0.1}`
	filled := map[*typesupport.Type]string{
		&test_msgs.BasicTypes_Type: basics,
		&test_msgs.WStrings_Type:   `{wstring_value: "grüezi 😀", unbounded_sequence_of_wstrings: ["", "ハロー"]}`,
		&test_msgs.UnboundedSequences_Type: `{bool_values: [true, false], byte_values: [1, 2, 3], int16_values: [-2], float64_values: [.nan, -.inf, 2.5],
			uint64_values: [7], string_values: ["", "grüezi"], basic_types_values: [` + basics + `, {}], constants_values: [{}], alignment_check: 7}`,
	}
	var vectors []vector
	add := func(m *dynamic.Message) {
		value := longInteger.ReplaceAll(dynamic.JSON(m), []byte(`$1"$2"`))
		vectors = append(vectors, vector{m.Type().Name, m.Type().Definition(), value, inEachEncoding(t, m)})
	}
	for messageType, values := range filled {
		m := dynamic.New(messageType)
		require.NoError(t, m.SetYAML(values, time.Time{}))
		add(m)
	}
	for _, standard := range msgs.Types() {
		if !standard.IsService() && !standard.IsAction() {
			add(dynamic.New(standard))
		}
	}
	checkVectors(t, vectors)
}

func TestTheModulesThatNeedNoBrowser(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	runScript(t, "modules.test.js")
}
