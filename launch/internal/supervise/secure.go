package supervise

import (
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/rtps"
)

// prepareKeystore makes the keystore and the enclaves that are missing. It then verifies each enclave, because ROS 2's
// own nodes say little of why they cannot use one.
func (s *Supervisor) prepareKeystore(p *plan.Plan) error {
	var users []*plan.Process
	for process := range plan.All[*plan.Process](p) {
		users = append(users, process)
	}
	if p.Enclave != "" {
		env := p.Env
		if len(users) > 0 {
			env = users[0].Env // the launch file may have set the domain
		}
		users = append(users, &plan.Process{Name: "the launcher", Enclave: p.Enclave, Env: slices.Concat(env, p.OwnEnv)})
	}
	for _, user := range users {
		if err := s.prepareEnclave(p.Keystore, user); err != nil {
			return fmt.Errorf("the enclave %s of %s: %w", user.Enclave, user.Name, err)
		}
	}
	s.console.Printf(slog.LevelInfo, "DDS Security is on, with the keystore %s", p.Keystore)
	return nil
}

func (s *Supervisor) prepareEnclave(folder string, user *plan.Process) error {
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
		s.console.Printf(slog.LevelInfo, "made the enclave %s, which may use every topic, service and action", user.Enclave)
	}
	enclave, err := k.Load(user.Enclave, config.Domain)
	if err != nil {
		return err
	}
	if end := enclave.Expires(); time.Until(end) < ddspolicy.ExpiryNotice {
		s.console.Printf(slog.LevelWarn, `the enclave %s expires on %s: run "gyre security renew"`, user.Enclave, end.UTC().Format(time.DateOnly))
	}
	return nil
}
