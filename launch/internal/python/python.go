// Package python has ROS 2's own launch libraries evaluate a launch file, in a Python process that starts nothing.
//
// The process runs the embedded script, and answers a line of JSON with a line of JSON. One process serves all the
// files of a launch: importing the libraries takes most of its time, and the files may share modules as they do under
// ros2 launch.
package python

import (
	"bufio"
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const (
	// maxReply is the size in bytes of the longest reply, which is room for many robots' descriptions.
	maxReply = 256 << 20
	// maxPrinted is how many bytes are kept, from the end, of what one file prints.
	maxPrinted = 64 << 10
	// maxFirstLine is more than any system allows a "#!" line.
	maxFirstLine = 4096
)

//go:embed script/*.py
var script embed.FS

// Interpreter returns the command in the "#!" line of ros2, since only that Python is sure to suit ROS 2's
// libraries. Where ros2 is a wrapper or a binary, it returns the usual name.
func Interpreter(ros2 string) []string {
	usual := []string{"python3"}
	file, err := os.Open(ros2)
	if err != nil {
		return usual
	}
	defer file.Close()
	line, _ := bufio.NewReaderSize(file, maxFirstLine).ReadSlice('\n') // a part of a line will not match
	command, isScript := strings.CutPrefix(string(line), "#!")
	if !isScript || !strings.Contains(command, "python") {
		return usual
	}
	return strings.Fields(command)
}

// Evaluator is a running script.
type Evaluator struct {
	cmd      *exec.Cmd
	folder   string // has the script, and the file that takes what the process prints
	requests io.Writer
	replies  *bufio.Scanner
	printed  *os.File
	shown    int64 // how much of printed has been returned
	err      error // why the process has ended
}

// Start runs the script with an interpreter, until the Evaluator is closed or ctx ends.
func Start(ctx context.Context, interpreter, env []string) (*Evaluator, error) {
	folder, err := os.MkdirTemp("", "gyre-python-")
	if err != nil {
		return nil, err
	}
	e := &Evaluator{folder: folder, cmd: exec.CommandContext(ctx, interpreter[0], interpreter[1:]...)}
	e.cmd.Args = append(e.cmd.Args, filepath.Join(folder, "script", "gyre_main.py"))
	e.cmd.Env = env
	err = e.start()
	if err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return e, nil
}

func (e *Evaluator) start() error {
	err := os.CopyFS(e.folder, script)
	if err != nil {
		return err
	}
	// A pipe would stay open for as long as any program that a launch file has left running.
	e.printed, err = os.OpenFile(filepath.Join(e.folder, "printed"), os.O_CREATE|os.O_RDWR|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	e.cmd.Stderr = e.printed
	e.requests, err = e.cmd.StdinPipe()
	if err != nil {
		return err
	}
	replies, err := e.cmd.StdoutPipe()
	if err != nil {
		return err
	}
	// A process that a launch file has forked would keep the pipe open.
	e.cmd.Cancel = func() error { return errors.Join(e.cmd.Process.Kill(), replies.Close()) }
	e.replies = bufio.NewScanner(replies)
	e.replies.Buffer(nil, maxReply)
	return e.cmd.Start()
}

// Ask has a file evaluated. An error is the Evaluator's; that of a launch file is in the reply.
func (e *Evaluator) Ask(request Request) (*Reply, error) {
	if e.err != nil {
		return nil, e.err
	}
	_ = json.NewEncoder(e.requests).Encode(request) // if the process has ended, its last words say more
	answered := e.replies.Scan()
	if !answered {
		ended := e.stop()
		lines := strings.Split(strings.TrimSpace(e.readPrinted()), "\n")
		e.err = fmt.Errorf("%s gave no answer: %s", e.cmd.Path,
			cmp.Or(textOf(e.replies.Err()), lines[len(lines)-1], textOf(ended), "it has ended"))
		return nil, e.err
	}
	reply := &Reply{Printed: e.readPrinted()}
	err := json.Unmarshal(e.replies.Bytes(), reply)
	if err != nil {
		e.err = fmt.Errorf("the answer of %s is unreadable: %w", e.cmd.Path, err)
		return nil, e.err
	}
	return reply, nil
}

func textOf(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

// readPrinted returns what has been printed since the last call.
func (e *Evaluator) readPrinted() string {
	info, err := e.printed.Stat()
	if err != nil {
		return err.Error()
	}
	from := max(e.shown, info.Size()-maxPrinted)
	text, _ := io.ReadAll(io.NewSectionReader(e.printed, from, info.Size()-from)) // it is only for people to read
	if from > e.shown {
		text = fmt.Appendf(nil, "(%d bytes of output are left out)\n%s", from-e.shown, text)
	}
	e.shown = info.Size()
	return string(text)
}

// stop kills the process, so that it deletes none of the temporary files that the plan needs.
func (e *Evaluator) stop() error {
	if e.cmd.Process == nil || e.cmd.ProcessState != nil {
		return nil
	}
	_ = e.cmd.Process.Kill() // it may have ended
	return e.cmd.Wait()
}

// Close ends the process, and removes the script.
func (e *Evaluator) Close() error {
	_ = e.stop()          // the status is that of being killed
	_ = e.printed.Close() // it may not have been opened, and nothing more is read from it
	return os.RemoveAll(e.folder)
}
