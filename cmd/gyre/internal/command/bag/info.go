package bag

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/msgs/service_msgs"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

// topicOrder compares two topics of a bag.
type topicOrder func(b *bag.Bag, x, y *bag.Topic) int

func newInfoCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "info BAG", Short: "Show what a bag holds", Example: "  gyre bag info drive_1"}
	onlyNames := cmd.Flags().BoolP("topic-name", "t", false, "print only the names of the topics")
	verbose := cmd.Flags().BoolP("verbose", "v", false, "count the requests and responses of services, which reads the bag through")
	order := cli.AddChoice(cmd, "sort", "", "name", "the order of the topics", map[string]topicOrder{
		"name":  func(_ *bag.Bag, x, y *bag.Topic) int { return cmp.Compare(x.Name, y.Name) },
		"type":  func(_ *bag.Bag, x, y *bag.Topic) int { return cmp.Compare(x.Type, y.Type) },
		"count": func(b *bag.Bag, x, y *bag.Topic) int { return cmp.Compare(b.Counts[x], b.Counts[y]) },
	})
	addStorageFlag(cmd)
	return cli.Verb(cmd, cli.Offline(), func(r *cli.Run, args []string) error {
		b, err := openBag(r, args[0])
		if err == nil && (!r.JSON || cmd.Flags().Changed("sort")) { // JSON has the bag's own order
			slices.SortStableFunc(b.Topics, func(x, y *bag.Topic) int { return order.Value()(b, x, y) })
		}
		var calls map[string]callCount
		if err == nil && *verbose {
			calls, err = countCalls(r.Ctx, b)
		}
		switch {
		case err != nil:
		case *onlyNames && !*verbose:
			var names []string
			for _, topic := range b.Topics {
				if _, isService := rosname.ServiceOfEvents(topic.Name); !isService {
					names = append(names, topic.Name)
				}
			}
			r.Out.Print(cli.List(names))
		default:
			r.Out.Print(infoOf(b, calls))
		}
		return err
	})
}

func fileNames(b *bag.Bag) (names []string) {
	for _, path := range b.Files {
		names = append(names, filepath.Base(path))
	}
	return names
}

// info is the result of gyre bag info. Its times are nanoseconds since 1970.
type info struct {
	Files    []string      `json:"files"`
	Size     int64         `json:"size"`
	Storage  string        `json:"storage"`
	Distro   string        `json:"distro"`
	Start    int64         `json:"start"`
	End      int64         `json:"end"`
	Duration time.Duration `json:"duration"`
	Messages int64         `json:"messages"`
	Topics   []topicInfo   `json:"topics"`

	bag   *bag.Bag
	calls map[string]callCount
}

type topicInfo struct {
	Name      string       `json:"name"`
	Type      string       `json:"type"`
	Count     int64        `json:"count"`
	Format    string       `json:"format"`
	Hash      string       `json:"hash"`
	QoS       []lookup.QoS `json:"qos"`
	Requests  *int64       `json:"requests,omitempty"`
	Responses *int64       `json:"responses,omitempty"`
}

func infoOf(b *bag.Bag, calls map[string]callCount) info {
	topics := []topicInfo{}
	for _, t := range b.Topics {
		topic := topicInfo{Name: t.Name, Type: t.Type, Count: b.Counts[t], Format: t.Format, Hash: t.Hash, QoS: []lookup.QoS{}}
		for _, qos := range t.QoS {
			topic.QoS = append(topic.QoS, lookup.QoSOf(qos, qos.Depth > 0 || qos.History == dds.KeepAll))
		}
		if count, counted := calls[t.Name]; counted {
			topic.Requests = &count.requests
			topic.Responses = &count.responses
		}
		topics = append(topics, topic)
	}
	return info{
		Files: fileNames(b), Size: b.Size, Storage: b.Storage, Distro: b.Distro,
		Start: b.Start.UnixNano(), End: b.End.UnixNano(), Duration: b.End.Sub(b.Start),
		Messages: b.Count, Topics: topics, bag: b, calls: calls,
	}
}

// Text is what ros2 bag info prints.
func (i info) Text(out *cli.Text) {
	b, calls := i.bag, i.calls
	column := func(indent int, lines []string) cli.Lines {
		for i, line := range lines {
			lines[i] = escape.Line(line)
		}
		return cli.Lines(strings.Join(lines, "\n"+strings.Repeat(" ", indent)))
	}
	moment := func(t time.Time) string {
		return t.Format("Jan _2 2006 15:04:05.000000000") + " (" + cli.DecimalTime(t) + ")"
	}
	var topics, services []string
	count := b.Count
	for _, t := range b.Topics {
		if service, isService := rosname.ServiceOfEvents(t.Name); isService {
			count -= b.Counts[t]
			events := fmt.Sprintf("Event Count: %d", b.Counts[t])
			if count, counted := calls[t.Name]; counted {
				events = fmt.Sprintf("Request Count: %d | Response Count: %d", count.requests, count.responses)
			}
			services = append(services, fmt.Sprintf("Service: %s | Type: %s | %s | Serialization Format: %s",
				service, strings.TrimSuffix(t.Type, "_Event"), events, t.Format))
		} else {
			topics = append(topics, fmt.Sprintf("Topic: %s | Type: %s | Count: %d | Serialization Format: %s", t.Name, t.Type, b.Counts[t], t.Format))
		}
	}
	out.Printf(`
Files:             %s
Bag size:          %s
Storage id:        %s
ROS Distro:        %s
Duration:          %ss
Start:             %s
End:               %s
Messages:          %d
Topic information: %s
Service:           %d
Service information: %s
`, column(19, fileNames(b)), cli.Binary(b.Size), b.Storage, cmp.Or(b.Distro, "unknown"),
		cli.DecimalTime(time.Unix(0, 0).Add(b.End.Sub(b.Start))), moment(b.Start), moment(b.End), count,
		column(19, topics), len(services), column(21, services))
	if len(services) > 0 {
		out.Printf("\n")
	}
}

type callCount struct{ requests, responses int64 }

// countCalls counts the calls on each topic of service events. Both a client and its server may report
// a call, so for each client the side that reported more is believed.
func countCalls(ctx context.Context, b *bag.Bag) (map[string]callCount, error) {
	codec, err := typesupport.CodecOf[service_msgs.ServiceEventInfo]()
	if err != nil {
		return nil, err
	}
	calls := map[string]callCount{}
	for _, topic := range b.Topics {
		if _, isService := rosname.ServiceOfEvents(topic.Name); isService {
			calls[topic.Name] = callCount{}
		}
	}
	type client struct {
		topic string
		gid   [16]byte
	}
	events := map[client][service_msgs.ServiceEventInfo_RESPONSE_RECEIVED + 1]int64{}
	hasEvents := func(t *bag.Topic) bool {
		_, has := calls[t.Name]
		return has
	}
	for message, err := range b.Messages(ctx, bag.Filter{Topics: hasEvents}) {
		if err != nil {
			return nil, err
		}
		var info service_msgs.ServiceEventInfo // with which every event begins
		if err := codec.Unmarshal(message.Data, &info); err != nil {
			return nil, fmt.Errorf("%s at %s: %w", message.Topic.Name, cli.DecimalTime(message.Time), err)
		}
		caller := client{message.Topic.Name, info.ClientGID}
		if seen := events[caller]; int(info.EventType) < len(seen) {
			seen[info.EventType]++
			events[caller] = seen
		}
	}
	for caller, seen := range events {
		count := calls[caller.topic]
		count.requests += max(seen[service_msgs.ServiceEventInfo_REQUEST_SENT], seen[service_msgs.ServiceEventInfo_REQUEST_RECEIVED])
		count.responses += max(seen[service_msgs.ServiceEventInfo_RESPONSE_SENT], seen[service_msgs.ServiceEventInfo_RESPONSE_RECEIVED])
		calls[caller.topic] = count
	}
	return calls, ctx.Err()
}
