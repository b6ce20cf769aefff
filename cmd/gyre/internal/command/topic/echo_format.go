package topic

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/python"
	"github.com/gyre-ros/gyre/internal/tap"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// echoed is one message that echo prints, with a value for each of its fields.
type echoed struct {
	*echo
	info   *messageInfo // nil unless it was asked for
	values []any
}

type messageInfo struct {
	SourceTimestamp   int64 `json:"source_timestamp"`
	ReceivedTimestamp int64 `json:"received_timestamp"`
	PublicationSeq    int64 `json:"publication_sequence_number"`
	ReceptionSeq      int64 `json:"reception_sequence_number"`
}

func (e *echo) infoOf(sample tap.Sample) *messageInfo {
	if !e.options.info {
		return nil
	}
	info := &messageInfo{ReceivedTimestamp: sample.ReceiveTime.UnixNano(), PublicationSeq: sample.Seq, ReceptionSeq: e.received}
	if !sample.SourceTime.IsZero() {
		info.SourceTimestamp = sample.SourceTime.UnixNano()
	}
	return info
}

// MarshalJSON gives one value as it is, and several as an object with their paths as its keys.
func (e echoed) MarshalJSON() ([]byte, error) {
	var value []byte
	if len(e.values) == 1 {
		value = dynamic.JSON(e.values[0])
	} else {
		members := make([][]byte, len(e.values))
		for i, field := range e.fields {
			members[i] = fmt.Appendf(nil, "%s:%s", dynamic.JSON(field), dynamic.JSON(e.values[i]))
		}
		value = fmt.Appendf(nil, "{%s}", bytes.Join(members, []byte(",")))
	}
	if e.info == nil {
		return value, nil
	}
	return cli.Marshal(struct {
		*messageInfo
		Message json.RawMessage `json:"message"`
	}{e.info, value})
}

func (e echoed) Text(t *cli.Text) {
	if e.options.csv {
		e.row(t)
		return
	}
	if i := e.info; i != nil {
		t.Printf("publication_sequence_number: %d\nreceived_timestamp: %d\nreception_sequence_number: %d\nsource_timestamp: %d\n---\n",
			i.PublicationSeq, i.ReceivedTimestamp, i.ReceptionSeq, i.SourceTimestamp)
	}
	for _, value := range e.values {
		if e.options.raw {
			t.Printf("%s\n", python.Bytes(value.([]byte)))
		} else {
			t.Printf("%s", cli.Lines(e.options.yaml.Format().YAML(value)))
		}
	}
	t.Printf("---\n")
}

func (e echoed) row(t *cli.Text) {
	if i := e.info; i != nil {
		t.Printf("%d,%d,%d,%d,", i.SourceTimestamp, i.ReceivedTimestamp, i.PublicationSeq, i.ReceptionSeq)
	}
	cells := make([]string, len(e.values))
	for i, value := range e.values {
		cells[i] = e.options.yaml.Format().CSV(value)
	}
	t.Printf("%s\n", cli.Lines(strings.Join(cells, ","))) // CSV has spelt out the line breaks
}
