package client

import (
	"bufio"
	"encoding/binary"
	"math"
	"net"
	"net/http"
	"sync"
	"time"
)

// The first byte of a frame (RFC 6455, 5.2).
const (
	opContinuation = 0x0
	opText         = 0x1
	opBinary       = 0x2
	opPing         = 0x9
	finalFrame     = 0x80
)

// socket is a client's connection. The WebSocket library shakes hands on it, reads it, and answers control
// frames. The frames of messages are written here instead, because the library cannot put a ping at a given
// place between them, nor send several in one system call.
type socket struct {
	net.Conn

	mu    sync.Mutex // keeps the library's frames out of ours
	batch []byte
}

// Write sends a whole frame of the library's.
func (s *socket) Write(frame []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(frame), s.send(frame)
}

// writeFrame adds a frame to the batch. A large body is sent from where it lies.
func (s *socket) writeFrame(first byte, head, body []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.batch = append(appendFrameHeader(s.batch, first, len(head)+len(body)), head...)
	if len(s.batch)+len(body) > maxBatch {
		return s.send(body)
	}
	s.batch = append(s.batch, body...)
	return nil
}

func (s *socket) flush() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.batch) == 0 {
		return nil
	}
	return s.send(nil)
}

// send writes the batch, and some bytes after it.
func (s *socket) send(tail []byte) error {
	batch := s.batch
	s.batch = s.batch[:0]
	if err := s.SetWriteDeadline(time.Now().Add(silenceTime)); err != nil {
		return err
	}
	if len(tail) == 0 {
		_, err := s.Conn.Write(batch)
		return err
	}
	_, err := (&net.Buffers{batch, tail}).WriteTo(s.Conn)
	return err
}

// setSendBuffer sizes the kernel's buffer, if the connection is one that has any.
func (s *socket) setSendBuffer(bytes int) {
	conn := s.Conn
	if wrapper, ok := conn.(interface{ NetConn() net.Conn }); ok {
		conn = wrapper.NetConn()
	}
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetWriteBuffer(bytes) // the kernel's own choice only costs freshness
	}
}

// appendFrameHeader appends the header of a server's frame, which has no mask (RFC 6455, 5.2).
func appendFrameHeader(out []byte, first byte, length int) []byte {
	const follows16, follows64 = 126, 127
	switch {
	case length < follows16:
		return append(out, first, byte(length))
	case length <= math.MaxUint16:
		return binary.BigEndian.AppendUint16(append(out, first, follows16), uint16(length))
	}
	return binary.BigEndian.AppendUint64(append(out, first, follows64), uint64(length))
}

// hijacker hands the library a socket in the place of the server's connection.
type hijacker struct {
	http.ResponseWriter
	socket *socket
}

func (h hijacker) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	conn, buffers, err := http.NewResponseController(h.ResponseWriter).Hijack()
	if err != nil {
		return nil, nil, err
	}
	h.socket.Conn = conn
	return h.socket, bufio.NewReadWriter(buffers.Reader, bufio.NewWriter(h.socket)), nil
}
