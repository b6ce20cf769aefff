package console

import (
	"context"
	"errors"

	"github.com/gyre-ros/gyre/internal/spool"
)

// logFile is a file of the log folder. It loses no line: a slow disk slows the processes that print.
type logFile struct {
	file  *rotatingFile
	queue *spool.Writer
}

func openLog(path string, rotation Rotation) (*logFile, error) {
	file := &rotatingFile{Rotation: rotation, path: path}
	if err := file.open(); err != nil {
		return nil, err
	}
	return &logFile{file, spool.New(file, spool.Config{Limit: logBacklog})}, nil
}

// add queues a line of a process, once there is room.
func (l *logFile) add(line string) {
	_ = l.queue.WriteWait(context.Background(), []byte(line+"\n")) // it fails only when its context ends
}

// addOwn queues a line of the launcher's without waiting, so that it can still stop the processes.
func (l *logFile) addOwn(line string) { l.queue.Force([]byte(line + "\n")) }

func (l *logFile) flush() error { return l.queue.Flush(context.Background()) }

func (l *logFile) close() error { return errors.Join(l.flush(), l.file.close()) }
