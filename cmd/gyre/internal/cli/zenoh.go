package cli

import (
	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/internal/zenohenv"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
)

// Zenoh returns the settings that the environment and a running command's --domain give a Zenoh session. It
// returns nil if the environment chooses DDS.
func Zenoh(cmd *cobra.Command) (*rmw.ZenohConfig, error) {
	environ := executionOf(cmd).Environ
	if !zenohenv.Environment(environ).ChoosesZenoh() {
		return nil, nil
	}
	config, err := rmw.LoadZenohConfigFrom(environ)
	if id := domainOf(cmd); id != nil {
		config.Domain = *id
	}
	return &config, err
}

// Middleware returns the option that gives a verb's node its participant: a Zenoh session if the environment
// chooses that, and otherwise one with the given settings of DDS.
func Middleware(cmd *cobra.Command, overDDS rtps.Config) (rmw.NodeOption, error) {
	config, err := Zenoh(cmd)
	if config == nil || err != nil {
		return rmw.WithConfig(overDDS), err
	}
	return rmw.WithZenoh(*config), nil
}
