package bag

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/rmw"
)

// ErrNotPlaying reports a command to a [Player] that has come to its end, or was stopped.
var ErrNotPlaying = errors.New("the player is not playing")

var (
	errNotPaused = errors.New("the player is not paused")
	errPlaying   = errors.New("the player is playing already")
	// errStopped is the cause with which Stop ends the context of what is being played.
	errStopped = errors.New("the player was stopped")
	// errSeeking ends a pass, so that another can begin at the time that is sought.
	errSeeking = errors.New("the player is seeking")
)

type commandKind uint8

const (
	seekCommand commandKind = iota
	burstCommand
	playCommand
)

// command is something that a run is to do between two messages.
type command struct {
	kind  commandKind
	time  time.Time // to seek
	count int       // to burst, or zero for all
	part  Filter    // to play

	ctx    context.Context // ends when nobody waits for the result
	played int
	result chan commandResult
}

type commandResult struct {
	played int
	err    error
}

func (c *command) end(err error) { c.result <- commandResult{c.played, err} }

// Seek goes on at a time of the bag, backwards or forwards, and leaves a paused player paused. As at the
// start, the messages that transient-local topics held at that time come first. A time before the start
// means the start, and one after the end is refused. If Run has not begun yet, Seek waits for it.
func (p *Player) Seek(ctx context.Context, to time.Time) error {
	_, err := p.command(ctx, &command{kind: seekCommand, time: to})
	return err
}

// Burst has a paused player publish its next messages at once: count of them, or all if count is zero.
// It returns how many that were, which is fewer if the bag ends or the pause does. A count of one is a step.
// If Run has not begun yet, Burst waits for it.
func (p *Player) Burst(ctx context.Context, count int) (int, error) {
	if count < 0 {
		return 0, fmt.Errorf("a burst cannot have %d messages", count)
	}
	return p.command(ctx, &command{kind: burstCommand, count: count})
}

// Stop ends the playing as the end of the bag would, also that of a loop. It does not wait.
func (p *Player) Stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopping = !isClosed(p.ended)
	if p.stop != nil {
		p.stop(errStopped)
	}
}

// command hands a command to the run, and waits for its result.
func (p *Player) command(ctx context.Context, c *command) (played int, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	c.ctx = ctx
	c.result = make(chan commandResult, 1)
	p.mu.Lock()
	ended := p.ended
	p.mu.Unlock()
	for inbox := p.commands; err == nil; {
		select {
		case inbox <- c:
			inbox = nil
			p.pace.wake()
		case result := <-c.result:
			return result.played, result.err
		case <-ended:
			err = ErrNotPlaying
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	select {
	case result := <-c.result: // the command may have been what ended the run
		return result.played, result.err
	default:
		return 0, err
	}
}

// begin lets commands wait for a run, until the function that it returns is called.
func (p *Player) begin() (end func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if isClosed(p.ended) {
		p.ended = make(chan struct{})
	}
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.stopping = false
		close(p.ended)
	}
}

// stoppable returns a context that Stop ends, also if that was called a moment ago.
func (p *Player) stoppable(parent context.Context) (ctx context.Context, release func()) {
	ctx, stop := context.WithCancelCause(parent)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stop = stop
	if p.stopping {
		stop(errStopped)
	}
	return ctx, func() { stop(nil) }
}

// awaitTurn returns when the bag's time has reached a time, or a burst takes it there. The zero time is
// due as soon as the player is not paused. Meanwhile it takes commands, and returns errSeeking for a seek.
func (p *playback) awaitTurn(ctx context.Context, due time.Time) error {
	if p.config.Lockstep {
		p.pace.allow(due)
	}
	for ctx.Err() == nil {
		if p.isBursting() {
			if due.After(p.Position()) {
				p.pace.jump(due)
			}
			return nil
		}
		if len(p.commands) > 0 {
			p.take(<-p.commands)
			if p.seek != nil {
				return errSeeking
			}
			continue
		}
		left := p.pace.until(due)
		if left <= 0 {
			if p.config.Lockstep && due.After(p.Position()) { // as at an unlimited rate, if no time has passed
				p.pace.jump(due)
			}
			return nil
		}
		p.sleeper.Sleep(ctx, left)
	}
	return ctx.Err()
}

// take begins a command that comes while the bag is played.
func (p *playback) take(c *command) {
	switch {
	case c.ctx.Err() != nil:
	case c.kind == playCommand:
		c.end(errPlaying)
	case c.kind == seekCommand:
		p.beginSeek(c)
	case p.Paused():
		p.burst = c
	default:
		c.end(errNotPaused)
	}
}

// awaitRestart takes commands after the end, until one starts the playing again.
func (p *playback) awaitRestart(ctx context.Context) error {
	p.pace.jump(time.Time{}) // so that /clock does not run on
	for restarted := false; !restarted; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-p.node.Context().Done():
			return rmw.ErrClosed
		case c := <-p.commands:
			restarted = p.restart(c)
		}
	}
	return nil
}

// restart reports whether a command starts the playing again.
func (p *playback) restart(c *command) bool {
	p.mu.Lock()
	p.stopping = false
	p.mu.Unlock()
	switch {
	case c.ctx.Err() != nil:
	case c.kind == playCommand:
		p.part = c.part
		c.end(nil)
		return true
	case c.kind == seekCommand:
		p.beginSeek(c)
	default:
		c.end(ErrNotPlaying)
	}
	return p.seek != nil
}

func (p *playback) beginSeek(c *command) {
	played := p.part.within(p.bag.Start, p.bag.End)
	if c.time.After(played.Until) {
		c.end(fmt.Errorf("the time is %v after the end", c.time.Sub(played.Until)))
		return
	}
	c.time = played.within(c.time, time.Time{}).From
	p.seek = c
}

func (p *playback) endSeek(err error) {
	if p.seek != nil {
		p.seek.end(err)
		p.seek = nil
	}
}

// isBursting reports whether a burst is going on. It ends one that has been given up, or whose pause is over.
func (p *playback) isBursting() bool {
	if p.burst != nil && (p.burst.ctx.Err() != nil || !p.Paused()) {
		p.endBurst()
	}
	return p.burst != nil
}

func (p *playback) countInBurst() {
	if p.burst == nil {
		return
	}
	p.burst.played++
	if p.burst.played == p.burst.count {
		p.endBurst()
	}
}

func (p *playback) endBurst() {
	if p.burst != nil {
		p.burst.end(nil)
		p.burst = nil
	}
}
