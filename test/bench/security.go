package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/test/peers"
)

// securityRows set Gyre against Cyclone DDS, both under DDS Security with sros2's default governance.
func securityRows() []row {
	protected := network{protected: true}
	small, large := exchange{size: kilobyte, network: protected}, exchange{size: megabyte, network: protected}
	echo := exchange{echo: true, size: smallest, network: protected}
	const suffix = ", DDS Security"
	return []row{
		{name: "latency, 12 B" + suffix, metric: p50, gyre: echo.gyre("Gyre"), against: echo.cyclone("listener"), target: 0.7},
		small.throughputRow(suffix, small.cyclone("listener"), 4),
		large.throughputRow(suffix, large.cyclone("listener"), 2),
	}
}

// protect gives each of two commands, of gyre or of ddsperf, an enclave of a new keystore. The caller removes its folder.
func protect(sender, receiver *exec.Cmd) (folder string, err error) {
	if folder, err = os.MkdirTemp("", "bench-keystore"); err != nil {
		return "", err
	}
	k, err := keystore.Create(folder, 0)
	if err != nil {
		return folder, err
	}
	for name, cmd := range map[string]*exec.Cmd{"/sender": sender, "/receiver": receiver} {
		vendor := peers.Gyre
		if filepath.Base(cmd.Path) == "ddsperf" {
			vendor = peers.Cyclone
		}
		vendor.Secure(cmd, peers.Enclave{Keystore: folder, Name: name})
		err = errors.Join(err, k.CreateEnclave(name, keystore.AllOfDDS))
	}
	return folder, err
}
