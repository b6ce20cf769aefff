package rosyaml

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
)

var (
	seed  = flag.Uint64("yaml.seed", 1, "the seed of the generated documents")
	count = flag.Int("yaml.count", 3000, "how many documents are generated for each dialect")
)

// debianPython is the interpreter that Debian's python3-yaml is installed for.
const debianPython = "/usr/bin/python3"

// describe writes a text's documents as JSON. A scalar is its type and its value, and a map is as in Python.
func describe(d Dialect, text string) (string, error) {
	roots, err := d.Documents(text)
	if err != nil {
		return "", err
	}
	documents, err := describeNode(d, &Node{Kind: SequenceNode, Content: roots})
	if err != nil {
		return "", err
	}
	described, err := json.Marshal(documents)
	return string(described), err
}

func describeNode(d Dialect, n *Node) (_ any, err error) {
	switch n.Kind {
	case SequenceNode:
		items := make([]any, len(n.Content))
		for i, item := range n.Content {
			if items[i], err = describeNode(d, item); err != nil {
				return nil, err
			}
		}
		return items, nil
	case MappingNode:
		fields := map[string]any{}
		entries, _ := Unique(Entries(n))
		for _, e := range entries {
			if fields[e.Key.Value], err = describeNode(d, e.Value); err != nil {
				return nil, err
			}
		}
		return fields, nil
	}
	s, err := d.Scalar(n)
	if math.IsNaN(s.Float) {
		return "float nan", err
	}
	return map[Type]string{
		String: "str " + s.Text, Null: "null", Bool: fmt.Sprint("bool ", s.Bool), Integer: fmt.Sprint("int ", s.Integer), BigInteger: "int " + s.Text,
		Float: fmt.Sprintf("float %016x", math.Float64bits(s.Float)), Binary: fmt.Sprintf("binary %x", s.Bytes),
	}[s.Type], err
}

// askPeer returns the documents that a real parser finds in each text, or nil where it refuses.
func askPeer(t *testing.T, peer string, texts []string) (answers [][]any) {
	input, err := json.Marshal(texts)
	require.NoError(t, err)
	var diagnostics strings.Builder
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, debianPython, "python3-yaml"), "testdata/oracle.py", peer)
	cmd.Stdin = bytes.NewReader(input)
	cmd.Stderr = &diagnostics
	output, err := cmd.Output()
	if strings.Contains(diagnostics.String(), "No module named 'yaml'") {
		testenv.Missing(t, "PyYAML is not installed (Debian package python3-yaml)")
	}
	require.NoError(t, err, diagnostics.String())
	require.NoError(t, json.Unmarshal(output, &answers))
	require.Len(t, answers, len(texts))
	return answers
}

func TestWhatThePeersAcceptIsReadAlike(t *testing.T) {
	for peer, dialect := range map[string]Dialect{"pyyaml": PyYAML, "rcl": RCL} {
		t.Run(peer, func(t *testing.T) {
			t.Parallel()
			testenv.Long(t)
			g := generator{Rand: rand.New(rand.NewPCG(*seed, uint64(dialect)))}
			texts := make([]string, *count)
			for i := range texts {
				texts[i] = g.text()
			}
			accepted, differing := 0, 0
			for i, answer := range askPeer(t, peer, texts) {
				if answer == nil {
					continue
				}
				accepted++
				want, err := json.Marshal(answer)
				require.NoError(t, err)
				if got, err := describe(dialect, texts[i]); got != string(want) {
					differing++
					t.Errorf("-yaml.seed=%d, text %d: %q\nwant %s\n got %s %v", *seed, i, texts[i], want, got, err)
				}
				require.Less(t, differing, 10)
			}
			t.Logf("%s accepts %d of %d texts", peer, accepted, len(texts))
			assert.Greater(t, accepted, len(texts)/3, "too few of the texts are valid")
		})
	}
}
