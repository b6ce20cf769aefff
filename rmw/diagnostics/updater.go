// Package diagnostics reports a node's health on /diagnostics, as ROS 2's diagnostic_updater does.
package diagnostics

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/guard"
	msgs "github.com/gyre-ros/gyre/msgs/diagnostic_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/internal/owner"
)

type settings struct {
	Period time.Duration `param:"period,readonly" doc:"Seconds between two reports on /diagnostics."`
	UseFQN bool          `param:"use_fqn,readonly" doc:"Start the names of statuses with the node's namespace."`
}

// Updater runs a node's checks once in each period, and publishes what they find.
type Updater struct {
	node       *rmw.Node
	owner      *owner.Owner
	hardwareID string
	prefix     string
	reports    *rmw.Publisher[msgs.DiagnosticArray]

	mu     sync.Mutex
	checks []check

	updating sync.Mutex // makes the checks take turns, and keeps reports in order
}

type check struct {
	name string
	run  func(*Status)
}

// NewUpdater makes a node's updater. The hardware ID names the device, such as by its serial number. The options
// are those of the timer that runs the checks, such as rmw.InGroup. The parameter diagnostic_updater.period
// sets its period, which is a second by default.
func NewUpdater(node *rmw.Node, hardwareID string, opts ...rmw.Option) (*Updater, error) {
	params, err := rmw.BindParams(node, "diagnostic_updater", settings{Period: time.Second})
	if err != nil {
		return nil, fmt.Errorf("diagnostics: %w", err)
	}
	u := &Updater{node: node, owner: owner.New(node), hardwareID: escape.ROSString(hardwareID), prefix: node.Name() + ": "}
	u.owner.Keep(params, nil)
	if params.Get().UseFQN {
		u.prefix = node.FullName() + ": "
	}
	u.reports, err = rmw.NewPublisher[msgs.DiagnosticArray](node, "/diagnostics")
	u.owner.Keep(u.reports, err)
	u.owner.Keep(rmw.NewTimer(node, params.Get().Period, u.Update, opts...))
	if err := u.owner.Err(); err != nil {
		return nil, fmt.Errorf("diagnostics: %w", err)
	}
	return u, nil
}

// Add adds a check, whose status is named "NODE: name". Checks run one at a time. One that panics is an Error.
func (u *Updater) Add(name string, run func(*Status)) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.checks = append(u.checks, check{escape.ROSString(name), run})
}

// Update runs the checks on the caller's goroutine and publishes at once, for news that cannot wait.
// A check must not call it.
func (u *Updater) Update() {
	u.mu.Lock()
	checks := u.checks
	u.mu.Unlock()
	if len(checks) == 0 || u.owner.Context().Err() != nil {
		return
	}

	u.updating.Lock()
	defer u.updating.Unlock()
	var report msgs.DiagnosticArray
	for _, c := range checks {
		report.Status = append(report.Status, u.run(c))
	}
	report.Header = u.node.Header("")
	if err := u.reports.Publish(u.owner.Context(), &report); err != nil && !errors.Is(err, rmw.ErrClosed) {
		u.node.LogOnce().Error(err.Error())
	}
}

func (u *Updater) run(c check) msgs.DiagnosticStatus {
	status := Status{msgs.DiagnosticStatus{Name: u.prefix + c.name, HardwareID: u.hardwareID}}
	if err := guard.FromContext(u.node.Context()).Run("the check "+c.name, func() { c.run(&status) }); err != nil {
		status.Report(Error, "the check "+err.Error())
	}
	if status.msg.Level == uint8(OK) {
		status.msg.Message = cmp.Or(status.msg.Message, "OK")
	}
	return status.msg
}

// Close stops the reports. Closing the node does so too.
func (u *Updater) Close() error { return u.owner.Close() }
