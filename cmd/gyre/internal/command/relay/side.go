package relay

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/relay/forward"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/relay/plan"
	"github.com/gyre-ros/gyre/internal/zenohenv"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
)

// configureSide gives a side the settings that a node would have in the relay's environment, as changed by the
// side's own variables and then by its keys. So it follows the same security settings too.
func configureSide(s plan.Side, environ []string) (forward.Side, error) {
	environ = slices.Concat(environ, s.Env)
	if s.Domain != nil {
		// A Cyclone DDS file has a section for each domain.
		environ = append(environ, fmt.Sprint("ROS_DOMAIN_ID=", *s.Domain))
	}
	side := forward.Side{Name: s.Name, Zenoh: s.Middleware == plan.Zenoh || s.Middleware == "" && zenohenv.Environment(environ).ChoosesZenoh()}
	load := loadDDS
	if side.Zenoh {
		load = loadZenoh
	}
	participant, err := load(s, environ)
	if err != nil {
		return side, fmt.Errorf("side %s: %w", s.Name, err)
	}
	side.Options = []rmw.NodeOption{participant}
	if s.Enclave != "" {
		side.Options = append(side.Options, rmw.WithArgs("--ros-args", "--enclave", s.Enclave))
	}
	return side, nil
}

func loadDDS(s plan.Side, environ []string) (rmw.NodeOption, error) {
	cfg, err := rtps.LoadConfigFrom(append(environ, zenohenv.MiddlewareVariable+"="))
	if err != nil {
		return nil, err
	}
	if s.Domain != nil {
		cfg.Domain = *s.Domain // GYRE_CONFIG outranks ROS_DOMAIN_ID, but not the file
	}
	cfg.SuperClient = true // a discovery server tells no other client of topics that it has no endpoint on
	cfg.LeaseDuration = cmp.Or(s.Lease, cfg.LeaseDuration)
	return rmw.WithConfig(cfg), cfg.Validate()
}

func loadZenoh(s plan.Side, environ []string) (rmw.NodeOption, error) {
	// These are meant for the sides on DDS, and so are not worth a warning here.
	forDDS := []string{"ROS_AUTOMATIC_DISCOVERY_RANGE=", "ROS_LOCALHOST_ONLY=", "ROS_STATIC_PEERS=", "ROS_DISCOVERY_SERVER=", "ROS_SUPER_CLIENT="}
	cfg, err := rmw.LoadZenohConfigFrom(slices.Concat(environ, forDDS))
	if err != nil {
		return nil, err
	}
	if len(s.Routers) > 0 {
		cfg.Endpoints = s.Routers
	}
	cfg.Humble = false // each route finds out for itself whether its peers use hashes
	cfg.Lease = cmp.Or(s.Lease, cfg.Lease)
	return rmw.WithZenoh(cfg), nil
}
