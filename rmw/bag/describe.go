package bag

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

const topicsKey = "topics_with_message_count:"

// A placement is one of the two places of a bag's metadata, which differ in their indentation.
type placement int

const (
	inFolder placement = iota // metadata.yaml, where it lies under one key
	inFile                    // a record of an MCAP file
)

func (p placement) encode(m *metadata) (string, error) {
	if p == inFolder {
		return toYAML(metadataDocument{m})
	}
	return toYAML(m)
}

// topicText is the YAML of a topic's entry for each placement, up to the count with which it ends.
// It is made once, since encoding thousands of topics each second would cost more than recording them.
type topicText [2]string

// topicTemplates has the texts of entries with the name "/". Most topics differ from another only in their names.
type topicTemplates map[topicMetadata]topicText

func (known topicTemplates) textOf(t *store.Topic) (text topicText, err error) {
	topic := topicMetadata{Name: t.Name, Type: t.Type, Format: t.Format, QoS: profilesText(t.QoS), Hash: t.Hash}
	if !isPlainName(t.Name) {
		return encodeTopic(topic)
	}
	topic.Name = "/"
	text, cached := known[topic]
	if !cached {
		if text, err = encodeTopic(topic); err != nil {
			return text, err
		}
		known[topic] = text
	}
	for p := range text {
		text[p] = strings.Replace(text[p], "name: /", "name: "+t.Name, 1)
	}
	return text, nil
}

// isPlainName reports whether a name is a full one of ROS 2, which YAML needs no quotes for.
func isPlainName(name string) bool {
	return strings.HasPrefix(name, "/") && strings.Trim(name, "/_0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz") == ""
}

func encodeTopic(topic topicMetadata) (text topicText, err error) {
	for _, p := range []placement{inFolder, inFile} {
		whole, err := p.encode(&metadata{Topics: []topicEntry{{Topic: topic}}})
		if err != nil {
			return text, err
		}
		const countKey = "message_count: "
		_, entries, _ := strings.Cut(whole, topicsKey)
		text[p] = strings.Clone(entries[:strings.LastIndex(entries, countKey)+len(countKey)])
	}
	return text, nil
}

// description is the metadata of a bag that is being written. Nothing changes it, so any goroutine may save it.
type description struct {
	metadata // without its topics
	topics   []topicText
	counts   []int64
}

func (d *description) text(p placement) (string, error) {
	frame, err := p.encode(&d.metadata)
	if err != nil || len(d.counts) == 0 {
		return frame, err
	}
	before, after, _ := strings.Cut(frame, topicsKey+" []")
	parts := append(make([]string, 0, 2*len(d.counts)+3), before, topicsKey)
	for i, count := range d.counts {
		parts = append(parts, d.topics[i][p], strconv.FormatInt(count, 10))
	}
	return strings.Join(append(parts, after), ""), nil
}

// save replaces a folder's metadata.yaml, so that it is whole at every moment.
func (d *description) save(dir string) error {
	return d.replace(dir, func(string) error { return nil })
}

// replace is save, which calls a function with the path of metadata.yaml once the new text is on the disk.
func (d *description) replace(dir string, before func(path string) error) error {
	text, err := d.text(inFolder)
	if err != nil {
		return err
	}
	draft := filepath.Join(dir, "."+metadataFile+".new")
	f, err := os.Create(draft)
	if err != nil {
		return err
	}
	_, err = f.WriteString(text)
	err = errors.Join(err, f.Sync(), f.Close())
	path := filepath.Join(dir, metadataFile)
	if err == nil {
		err = before(path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft))
	}
	return os.Rename(draft, path)
}
