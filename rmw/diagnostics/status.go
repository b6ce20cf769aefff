package diagnostics

import (
	"fmt"

	"github.com/gyre-ros/gyre/internal/escape"
	msgs "github.com/gyre-ros/gyre/msgs/diagnostic_msgs"
)

// Level says how healthy a part is.
type Level uint8

// The levels of diagnostic_msgs/msg/DiagnosticStatus, from the best to the worst.
const (
	OK    = Level(msgs.DiagnosticStatus_OK)
	Warn  = Level(msgs.DiagnosticStatus_WARN)
	Error = Level(msgs.DiagnosticStatus_ERROR)
	Stale = Level(msgs.DiagnosticStatus_STALE)
)

// Status is what one check finds. If the check reports nothing, it is OK.
type Status struct{ msg msgs.DiagnosticStatus }

// Report adds a finding. The status has the worst level that was reported. Its message lists all
// problems or, if there are none, all that was reported as OK.
func (s *Status) Report(level Level, message string) {
	hadProblem, isProblem := s.msg.Level != uint8(OK), level != OK
	switch {
	case hadProblem && !isProblem:
	case hadProblem == isProblem && s.msg.Message != "":
		s.msg.Message += "; " + escape.ROSString(message)
	default:
		s.msg.Message = escape.ROSString(message)
	}
	s.msg.Level = max(s.msg.Level, uint8(level))
}

// Addf adds a named value, formatted as by fmt.Sprintf.
func (s *Status) Addf(key, format string, args ...any) {
	s.msg.Values = append(s.msg.Values, msgs.KeyValue{Key: escape.ROSString(key), Value: escape.ROSString(fmt.Sprintf(format, args...))})
}
