package bag

import (
	"context"
	"math"
	"time"

	rosbag2 "github.com/gyre-ros/gyre/msgs/rosbag2_interfaces"
)

// offerControls offers the services and the events of rosbag2's player.
func (p *playback) offerControls() {
	c := p.controls
	publishSplit := events[rosbag2.ReadSplitEvent](c, "events/read_split")
	p.onSplit = func(closed, opened string) {
		publishSplit(&rosbag2.ReadSplitEvent{ClosedFile: closed, OpenedFile: opened, NodeName: p.node.FullName()})
	}
	c.servePausing(p.Player)
	c.serveOrders(&stopService, func(context.Context, *order) error {
		p.Stop()
		return nil
	})
	serve(c, "get_rate", rosbag2.GetRate_Service, func(context.Context, *rosbag2.GetRate_Request) rosbag2.GetRate_Response {
		return rosbag2.GetRate_Response{Rate: p.Rate()}
	})
	serve(c, "set_rate", rosbag2.SetRate_Service, func(_ context.Context, r *rosbag2.SetRate_Request) rosbag2.SetRate_Response {
		return rosbag2.SetRate_Response{Success: c.succeeded("set_rate", p.SetRate(r.Rate))}
	})
	serve(c, "seek", rosbag2.Seek_Service, func(ctx context.Context, r *rosbag2.Seek_Request) rosbag2.Seek_Response {
		return rosbag2.Seek_Response{Success: c.succeeded("seek", p.Seek(ctx, r.Time.AsTime()))}
	})
	serve(c, "play_next", rosbag2.PlayNext_Service, func(ctx context.Context, _ *rosbag2.PlayNext_Request) rosbag2.PlayNext_Response {
		played, err := p.Burst(ctx, 1)
		return rosbag2.PlayNext_Response{Success: c.succeeded("play_next", err) && played == 1}
	})
	serve(c, "burst", rosbag2.Burst_Service, func(ctx context.Context, r *rosbag2.Burst_Request) rosbag2.Burst_Response {
		played, err := p.Burst(ctx, int(min(r.NumMessages, math.MaxInt)))
		c.succeeded("burst", err)
		return rosbag2.Burst_Response{ActuallyBurst: uint64(played)}
	})
	serve(c, "play", rosbag2.Play_Service, func(ctx context.Context, r *rosbag2.Play_Request) rosbag2.Play_Response {
		_, err := p.command(ctx, &command{kind: playCommand, part: p.partOf(r)})
		return rosbag2.Play_Response{Success: c.succeeded("play", err)}
	})
}

// partOf returns the times that a request to play asks for. Of two ends the later counts, and one that is
// not above zero is none.
func (p *Player) partOf(r *rosbag2.Play_Request) (part Filter) {
	epoch := time.Unix(0, 0)
	part.From = p.bag.Start.Add(max(r.StartOffset.AsTime().Sub(epoch), 0))
	if length := r.PlaybackDuration.AsDuration(); length > 0 {
		part.Until = part.From.Add(length)
	}
	if until := r.PlaybackUntilTimestamp.AsTime(); until.After(epoch) && until.After(part.Until) {
		part.Until = until
	}
	return part
}
