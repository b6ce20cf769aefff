// Package enclaves gets the keys of a secure launch ready.
package enclaves

import (
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/launch/internal/console"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/rtps"
)

// Prepare makes the keystore and the enclaves that are missing, and returns the names of those that the plan uses. It
// verifies each enclave, because ROS 2's own nodes say little of why they cannot use one.
func Prepare(p *plan.Plan, printf console.Printf) (names []string, err error) {
	var users []*plan.Process
	for process := range plan.All[*plan.Process](p) {
		users = append(users, process)
	}
	if p.Enclave != "" {
		users = append(users, &plan.Process{Name: "the launcher", Enclave: p.Enclave, Env: slices.Concat(p.GraphEnv(), p.OwnEnv)})
	}
	for _, user := range users {
		if err := prepareEnclave(p.Keystore, user, printf); err != nil {
			return nil, fmt.Errorf("the enclave %s of %s: %w", user.Enclave, user.Name, err)
		}
		names = append(names, user.Enclave)
	}
	return names, nil
}

func prepareEnclave(folder string, user *plan.Process, printf console.Printf) error {
	config, err := rtps.LoadConfigFrom(user.Env)
	if err != nil {
		return err
	}
	k, err := keystore.OpenOrCreate(folder, config.Domain)
	if err != nil {
		return err
	}
	if !k.Has(user.Enclave) {
		if err := k.CreateEnclave(user.Enclave); err != nil {
			return err
		}
		printf(slog.LevelInfo, "made the enclave %s, which may use every topic, service and action", user.Enclave)
	}
	enclave, err := k.Load(user.Enclave, config.Domain)
	if err != nil {
		return err
	}
	if end := enclave.Expires(); time.Until(end) < ddspolicy.ExpiryNotice {
		printf(slog.LevelWarn, `the enclave %s expires on %s: run "gyre security renew"`, user.Enclave, end.UTC().Format(time.DateOnly))
	}
	return nil
}
