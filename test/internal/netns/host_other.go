//go:build !linux

package netns

import (
	"errors"
	"os/exec"
)

func enterNamespace() (int, error) { return 0, errors.ErrUnsupported }

func dieWithThread(*exec.Cmd) {}
