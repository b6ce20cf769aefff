package diagnostics_test

import (
	"fmt"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	msgs "github.com/gyre-ros/gyre/msgs/diagnostic_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/diagnostics"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func start(t *testing.T, opts ...rmw.NodeOption) (*diagnostics.Updater, *rmw.Receiver[msgs.DiagnosticArray]) {
	node := rmwtest.New(t).Node("base", append(opts, rmw.WithNamespace("robot"))...)
	reports, err := rmw.NewReceiver[msgs.DiagnosticArray](node, "/diagnostics")
	require.NoError(t, err)
	updater, err := diagnostics.NewUpdater(node, "B-17")
	require.NoError(t, err)
	return updater, reports
}

func TestAReportHasEachChecksWorstFindings(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		updater, reports := start(t)
		updater.Add("idle", func(*diagnostics.Status) {})
		updater.Add("broken", func(*diagnostics.Status) { panic("no bus") })
		updater.Add("battery", func(s *diagnostics.Status) {
			s.Report(diagnostics.OK, "present")
			s.Report(diagnostics.Error, "hot")
			s.Report(diagnostics.OK, "charging")
			s.Report(diagnostics.Warn, "low")
			s.Addf("volts", "%.1f", 11.04)
			s.Addf("serial", "%s", "a\x00\xff")
		})

		report := rmwtest.Next(t, reports)
		assert.Equal(t, time.Second, report.Header.Stamp.AsTime().Sub(began))
		assert.True(t, report.Equal(&msgs.DiagnosticArray{Header: report.Header, Status: []msgs.DiagnosticStatus{
			{Name: "base: idle", HardwareID: "B-17", Message: "OK"},
			{Name: "base: broken", HardwareID: "B-17", Level: 2, Message: "the check panicked: no bus"},
			{Name: "base: battery", HardwareID: "B-17", Level: 2, Message: "hot; low", Values: []msgs.KeyValue{
				{Key: "volts", Value: "11.0"}, {Key: "serial", Value: "a\\x00\uFFFD"},
			}},
		}}), "%+v", report)

		updater.Update()
		assert.Equal(t, report.Header, rmwtest.Next(t, reports).Header, "it came at once")
		require.NoError(t, updater.Close())
		time.Sleep(time.Minute)
		_, _, more := reports.TryNext()
		assert.False(t, more)
	})
}

func TestTheParametersOfROS2(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		updater, reports := start(t, rmw.WithArgs("--ros-args", "-p", "diagnostic_updater.period:=0.25", "-p", "diagnostic_updater.use_fqn:=true"))
		updater.Add("idle", func(*diagnostics.Status) {})
		assert.Equal(t, "/robot/base: idle", rmwtest.Next(t, reports).Status[0].Name)
		assert.Equal(t, 250*time.Millisecond, time.Since(began))

		_, err := diagnostics.NewUpdater(rmwtest.New(t).Node("n", rmw.WithParams(rmw.Named("diagnostic_updater.period", 0.0))), "")
		assert.ErrorContains(t, err, "the period must be positive")
	})
}

func TestARateIsJudgedOverFiveReports(t *testing.T) {
	clock := rmw.NewManualClock(time.Unix(100, 0))
	updater, reports := start(t, rmw.WithClock(clock))
	tick := updater.AddRate("scan", 10, 10)
	updater.AddRate("unbounded", 0, math.Inf(1))
	second := func(ticks int) string {
		for range ticks {
			tick()
		}
		clock.Advance(time.Second)
		status := rmwtest.Next(t, reports).Status[0]
		return fmt.Sprint(status.Level, " ", status.Message, " ", status.Values[3].Value)
	}
	assert.Equal(t, "0 Desired frequency met 9.000000", second(9))
	assert.Equal(t, "1 Frequency too high. 15.000000", second(21))
	assert.Equal(t, "0 Desired frequency met 10.000000", second(0))
	assert.Equal(t, "1 Frequency too low. 7.500000", second(0))
	assert.Equal(t, "1 Frequency too low. 6.000000", second(0))
	assert.Equal(t, "1 Frequency too low. 4.200000", second(0))
	assert.Equal(t, "2 No events recorded. 0.000000", second(0))

	clock.Set(time.Unix(10, 0)) // a bag starts again
	assert.Equal(t, "0 Desired frequency met 10.000000", second(10))
}
