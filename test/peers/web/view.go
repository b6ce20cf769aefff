package main

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/coder/websocket"
)

// subscriptionIDs are the client's own.
var subscriptionIDs = map[string]uint32{"/image": 1, "/odom": 2}

// tally is what a client has received since the measurement began.
type tally struct {
	whole, reduced, odometry float64
	// age is the greatest that the newest odometry has had, at any moment.
	age time.Duration
}

type viewer struct {
	conn *websocket.Conn

	mu     sync.Mutex
	tally  tally
	newest time.Time // the stamp of the last odometry
	err    error
}

func view(url, clients, duration string) error {
	count, countErr := strconv.Atoi(clients)
	span, spanErr := time.ParseDuration(duration)
	if err := errors.Join(countErr, spanErr); err != nil {
		return err
	}
	viewers := make([]*viewer, count)
	for i := range viewers {
		conn, _, err := websocket.Dial(context.Background(), url, &websocket.DialOptions{Subprotocols: []string{"foxglove.sdk.v1"}})
		if err != nil {
			return err
		}
		conn.SetReadLimit(-1)
		viewers[i] = &viewer{conn: conn}
		go viewers[i].run()
	}
	for _, v := range viewers {
		if err := v.awaitBoth(); err != nil {
			return err
		}
	}
	fmt.Println("ready")
	for input := bufio.NewScanner(os.Stdin); input.Scan(); {
		if err := measure(viewers, span); err != nil {
			return err
		}
	}
	return nil
}

// awaitBoth waits for odometry that follows an image. The first image goes whole over any link, and measures it.
func (v *viewer) awaitBoth() error {
	const pause = 100 * time.Millisecond
	for hadImage := false; ; time.Sleep(pause) {
		t, err := v.take()
		if err != nil || hadImage && t.odometry > 0 {
			return err
		}
		hadImage = hadImage || t.whole+t.reduced > 0
	}
}

func measure(viewers []*viewer, span time.Duration) error {
	for _, v := range viewers {
		_, _ = v.take() // the error stays for the next time
	}
	start := time.Now()
	time.Sleep(span)
	worst := tally{whole: math.Inf(1), reduced: math.Inf(1), odometry: math.Inf(1)}
	for _, v := range viewers {
		t, err := v.take()
		if err != nil {
			return err
		}
		worst = tally{min(worst.whole, t.whole), min(worst.reduced, t.reduced), min(worst.odometry, t.odometry), max(worst.age, t.age)}
	}
	seconds := time.Since(start).Seconds()
	return json.NewEncoder(os.Stdout).Encode(map[string]float64{
		"whole_per_second": worst.whole / seconds, "reduced_per_second": worst.reduced / seconds,
		"odometry_per_second": worst.odometry / seconds, "age_ms": worst.age.Seconds() * 1e3, "samples": worst.odometry,
	})
}

// take returns the tally, and starts a new one.
func (v *viewer) take() (tally, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	t := v.tally
	t.age = max(t.age, time.Since(v.newest))
	v.tally = tally{}
	return t, v.err
}

func (v *viewer) run() {
	var err error
	for buffer := make([]byte, 2*imageSide*imageSide); err == nil; {
		err = v.read(buffer)
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.err = err
}

func (v *viewer) read(buffer []byte) error {
	const idOffset, stampOffset = 1, 1 + 4 + 8 + 4
	kind, message, err := v.conn.Reader(context.Background())
	if err != nil {
		return err
	}
	size, err := io.ReadFull(message, buffer)
	if !errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("a message of %d bytes or more: %w", size, err)
	}
	if kind == websocket.MessageText {
		return v.subscribe(buffer[:size])
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	switch {
	case binary.LittleEndian.Uint32(buffer[idOffset:]) == subscriptionIDs["/odom"]:
		v.tally.odometry++
		v.tally.age = max(v.tally.age, time.Since(v.newest))
		v.newest = time.Unix(int64(binary.LittleEndian.Uint32(buffer[stampOffset:])), int64(binary.LittleEndian.Uint32(buffer[stampOffset+4:])))
	case size > imageSide*imageSide:
		v.tally.whole++
	default:
		v.tally.reduced++
	}
	return nil
}

func (v *viewer) subscribe(text []byte) error {
	var advertised struct {
		Channels []struct {
			ID    uint32
			Topic string
		}
	}
	err := json.Unmarshal(text, &advertised)
	for _, c := range advertised.Channels {
		if id := subscriptionIDs[c.Topic]; id != 0 && err == nil {
			err = v.conn.Write(context.Background(), websocket.MessageText,
				fmt.Appendf(nil, `{"op":"subscribe","subscriptions":[{"id":%d,"channelId":%d}]}`, id, c.ID))
		}
	}
	return err
}
