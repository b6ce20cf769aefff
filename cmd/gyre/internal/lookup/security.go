package lookup

import (
	"cmp"
	"os"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/rtps"
)

// fastDDSTime is a little more than the time between Fast DDS's announcements. Under DDS Security it does not
// answer a newcomer's, so nothing shows sooner whether it is there.
const fastDDSTime = 3200 * time.Millisecond

// leastTime returns how long discovery gets even if it seems complete.
func leastTime(r *cli.Run, config rtps.Config) time.Duration {
	mayHaveFastDDS := !strings.Contains(os.Getenv("RMW_IMPLEMENTATION"), "cyclonedds")
	if config.Security.Enabled() && mayHaveFastDDS && r.Mode.Listing && !r.Cmd.Flags().Changed("spin-time") {
		return min(fastDDSTime, cmp.Or(r.Timeout, fastDDSTime))
	}
	return r.SpinTime()
}
