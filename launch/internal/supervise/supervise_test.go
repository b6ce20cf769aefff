//go:build unix

package supervise

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/launchctl"
	"github.com/gyre-ros/gyre/launch/internal/console"
	"github.com/gyre-ros/gyre/launch/internal/plan"
)

func shell(name, script string) *plan.Process {
	return &plan.Process{
		Name: name, Path: "/bin/sh", Command: []string{"sh", "-c", script}, Env: os.Environ(),
		SigtermTimeout: time.Minute, SigkillTimeout: time.Minute,
	}
}

func start(t *testing.T, p *plan.Plan) *Supervisor {
	out, err := console.New(io.Discard, false, p.LogDir, console.Rotation{})
	require.NoError(t, err)
	s, err := Start(t.Context(), p, out, Config{})
	require.NoError(t, err)
	t.Cleanup(func() {
		s.Interrupt()
		<-s.Done()
	})
	return s
}

func states(s *Supervisor) (all []launchctl.State) {
	for _, p := range s.Status(false).Processes {
		all = append(all, p.State)
	}
	return all
}

func TestStepsFollowTheFirstStartAndTheFirstExit(t *testing.T) {
	dir := t.TempDir()
	first := shell("first", "test -e fail && exit 3; exec cat")
	first.Dir = dir
	first.OnStart = []plan.Step{shell("on start", "exec cat")}
	first.OnExit = []plan.Step{shell("on exit", "exec cat")}
	s := start(t, &plan.Plan{LogDir: dir, Steps: []plan.Step{first}})
	<-s.Ready()
	assert.Equal(t, []launchctl.State{launchctl.Running, launchctl.Running, launchctl.Scheduled}, states(s))

	require.NoError(t, s.Control(t.Context(), launchctl.Stop, "first"))
	assert.Equal(t, []launchctl.State{launchctl.Stopped, launchctl.Running, launchctl.Scheduled}, states(s), "it did not end by itself")

	require.NoError(t, os.WriteFile(filepath.Join(dir, "fail"), nil, 0o644))
	for range 2 {
		_ = s.Control(t.Context(), launchctl.Start, "first") // which may or may not see it fail
		require.Eventually(t, func() bool { return states(s)[0] == launchctl.Failed }, time.Minute, time.Millisecond)
	}
	for _, follower := range s.Status(false).Processes[1:] {
		assert.NotZero(t, follower.PID, follower.Name)
		assert.Zero(t, follower.Restarts, follower.Name)
	}
}

func TestFilesAreWrittenWithTheirModes(t *testing.T) {
	dir := t.TempDir()
	files := []plan.File{
		{Path: filepath.Join(dir, "folder"), Mode: fs.ModeDir | 0o700},
		{Path: filepath.Join(dir, "folder", "secret"), Mode: 0o600},
		{Path: filepath.Join(dir, "script"), Mode: 0o700},
	}
	start(t, &plan.Plan{LogDir: dir, Files: files})
	for _, file := range files {
		info, err := os.Stat(file.Path)
		require.NoError(t, err)
		assert.Equal(t, file.Mode, info.Mode())
	}
}
