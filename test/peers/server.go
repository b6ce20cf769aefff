package peers

import (
	"fmt"
	"os/exec"
	"strconv"
)

// ServerVendors lists the vendors that have a discovery server.
var ServerVendors = []Vendor{Gyre, FastDDS}

// BuildServer returns the path of the program that is the vendor's discovery server.
func (v Vendor) BuildServer() (string, error) {
	if v == Gyre {
		return GyreCommand()
	}
	path, err := LookPath("fast-discovery-server")
	if err != nil {
		return "", fmt.Errorf("the discovery server of Fast DDS is %w (Debian package fastdds-tools)", ErrMissing)
	}
	return path, nil
}

// Server returns the command that runs the vendor's discovery server, and a text that it prints once it listens.
func (v Vendor) Server(id int, address string, port int) (cmd *exec.Cmd, ready string, err error) {
	path, err := v.BuildServer()
	flags := []string{"-i", strconv.Itoa(id), "-l", address, "-p", strconv.Itoa(port)}
	if v == Gyre {
		return Command(path, append([]string{"discovery"}, flags...)...), "listens on", err
	}
	return Command(path, flags...), "Server Addresses", err
}
