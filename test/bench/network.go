package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"time"

	"github.com/gyre-ros/gyre/test/internal/netns"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

// lossyRunFactor lengthens the runs under loss, where a peer may deliver only a few samples a second.
const lossyRunFactor = 2

// network is what lies between the two processes of a run. The zero value is loopback.
type network struct {
	link bool
	// offload lets batches of datagrams cross the link in one piece.
	offload bool
	// loss is the percentage of frames that a switch on the link drops, in both directions.
	loss int
	// protected puts both processes under DDS Security.
	protected bool
}

func (n network) String() string {
	switch {
	case n.protected:
		return "loopback, DDS Security"
	case n.loss > 0:
		return fmt.Sprintf("%d%% loss", n.loss)
	case n.offload:
		return "veth"
	case n.link:
		return "veth without offload"
	}
	return "loopback"
}

func (n network) runTime() time.Duration {
	if n.loss > 0 {
		return lossyRunFactor * *duration
	}
	return *duration
}

func (n network) receiverAddress() string {
	if n.link {
		return "10.0.0.2"
	}
	return "127.0.0.1"
}

// with calls f with the two ends of a new network, and then kills what still runs there.
func (n network) with(f func(sending, receiving *netns.Host) (peers.Figures, error)) (peers.Figures, error) {
	a, err := netns.NewHost()
	if err != nil {
		return nil, err
	}
	defer a.Close()
	if !n.link {
		return f(a, a)
	}
	b, err := netns.NewHost()
	if err != nil {
		return nil, err
	}
	defer b.Close()
	aPort := netns.Port{Name: "eth0", Address: "10.0.0.1/24", Offload: n.offload}
	bPort := netns.Port{Name: "eth0", Address: n.receiverAddress() + "/24", Offload: n.offload}
	if n.loss == 0 {
		err = netns.Connect(a, aPort, b, bPort)
	} else if between, switchErr := netns.NewSwitch(); switchErr != nil {
		err = switchErr
	} else {
		defer between.Close()
		err = errors.Join(between.Plug(a, aPort), between.Plug(b, bPort), between.SetLoss(n.loss))
	}
	if err != nil {
		return nil, err
	}
	return f(a, b)
}

// pair starts the receiver and then the sender, and calls watch with both. If ready is not empty,
// the sender starts only once the receiver has printed it.
func (n network) pair(ctx context.Context, sender, receiver *exec.Cmd, ready string,
	watch func(sender, receiver *proc.Process) (peers.Figures, error),
) (peers.Figures, error) {
	if n.protected {
		keys, err := protect(sender, receiver)
		defer func() { _ = os.RemoveAll(keys) }() // it is in the temporary folder
		if err != nil {
			return nil, err
		}
	}
	return n.with(func(sending, receiving *netns.Host) (peers.Figures, error) {
		r, err := receiving.Start(receiver)
		if err == nil && ready != "" {
			err = r.AwaitLine(ctx, ready)
		}
		if err != nil {
			return nil, err
		}
		s, err := sending.Start(sender)
		if err != nil {
			return nil, err
		}
		return watch(s, r)
	})
}
