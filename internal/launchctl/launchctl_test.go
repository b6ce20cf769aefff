//go:build unix

package launchctl

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// fake is a launch whose logs never end, and that refuses all else.
type fake struct{ left chan struct{} }

func (fake) Status(measure bool) Status {
	if measure {
		return Status{Name: "measured robot"}
	}
	return Status{Name: "robot"}
}

func (fake) Control(_ context.Context, verb Verb, process string) error {
	return errors.New("cannot " + string(verb) + " " + process)
}

func (f fake) Log(ctx context.Context, _ string, _ int, _ bool, emit func([]Line) error) error {
	defer close(f.left)
	err := emit([]Line{{Message: "first"}})
	<-ctx.Done()
	return err
}

// newFolder returns a path that is short enough for a socket's, which that of t.TempDir need not be.
func newFolder(t *testing.T) string {
	parent, err := os.MkdirTemp("", "ctl") //nolint:usetesting // see above
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(parent)) })
	return filepath.Join(parent, "sockets")
}

func serve(t *testing.T, folder string, launch Launch) *Client {
	server, err := Listen(folder, launch)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, server.Close()) })
	found, err := Find(t.Context(), folder)
	require.NoError(t, err)
	require.Len(t, found, 1)
	return found[0]
}

func TestOnlyItsUserCanOpenTheSocket(t *testing.T) {
	folder := newFolder(t)
	client := serve(t, folder, fake{})
	for path, want := range map[string]fs.FileMode{folder: fs.ModeDir | 0o700, client.socket: fs.ModeSocket | 0o600} {
		info, err := os.Lstat(path)
		require.NoError(t, err)
		assert.Equal(t, want, info.Mode())
	}
}

func TestUsageIsMeasuredOnlyOnRequest(t *testing.T) {
	client := serve(t, newFolder(t), fake{})
	assert.Equal(t, "robot", client.Name)
	require.NoError(t, client.Measure(t.Context()))
	assert.Equal(t, "measured robot", client.Name)
}

func TestAFolderThatIsNotPrivateIsRefused(t *testing.T) {
	spoilers := map[string]func(folder string) error{
		"open to others": func(folder string) error { return os.Chmod(folder, 0o755) },
		"a link": func(folder string) error {
			return errors.Join(os.Rename(folder, folder+"2"), os.Symlink(folder+"2", folder))
		},
	}
	if os.Geteuid() == 0 {
		spoilers["another user's"] = func(folder string) error { return os.Chown(folder, 1, 1) }
	}
	for name, spoil := range spoilers {
		folder := newFolder(t)
		require.NoError(t, os.Mkdir(folder, 0o700))
		require.NoError(t, spoil(folder))
		_, err := Listen(folder, fake{})
		assert.ErrorContains(t, err, "is not a folder of this user's alone", name)
		_, err = Find(t.Context(), folder)
		assert.ErrorContains(t, err, "is not a folder of this user's alone", name)
	}
}

func TestTheSocketOfAKilledLaunchIsPassedOverAndLaterRemoved(t *testing.T) {
	folder := newFolder(t)
	require.NoError(t, os.Mkdir(folder, 0o700))
	stale := filepath.Join(folder, "1-0"+socketSuffix)
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: stale})
	require.NoError(t, err)
	listener.SetUnlinkOnClose(false)
	require.NoError(t, listener.Close())
	assert.Equal(t, "robot", serve(t, folder, fake{}).Name)

	require.NoError(t, os.Chtimes(stale, time.Time{}, time.Now().Add(-2*staleAge)))
	_, err = Find(t.Context(), folder)
	require.NoError(t, err)
	assert.NoFileExists(t, stale)
}

func TestABadRequestGetsAnAnswerAndHarmsNoOther(t *testing.T) {
	client := serve(t, newFolder(t), fake{})
	for text, want := range map[string]string{
		"GET / HTTP/1.1\n":   "cannot read the request",
		`{"verb": "reboot"}`: `does not know the request \"reboot\"`,
		`{"verb": "` + strings.Repeat("x", maxRequest-len(`{"verb": "`)): "cannot read the request",
	} {
		conn, err := new(net.Dialer).DialContext(t.Context(), "unix", client.socket)
		require.NoError(t, err)
		_, err = io.WriteString(conn, text)
		require.NoError(t, err)
		answer, err := io.ReadAll(conn)
		require.NoError(t, errors.Join(err, conn.Close()))
		assert.Contains(t, string(answer), want)
	}
	assert.EqualError(t, client.Control(t.Context(), Stop, "a\nb"), "cannot stop a\nb")
}

func TestAFollowerThatLeavesIsForgotten(t *testing.T) {
	launch := fake{make(chan struct{})}
	ctx, leave := context.WithCancel(t.Context())
	defer leave()
	err := serve(t, newFolder(t), launch).Log(ctx, "p", 0, true, func(Line) { leave() })
	require.ErrorIs(t, err, context.Canceled)
	<-launch.left
}
