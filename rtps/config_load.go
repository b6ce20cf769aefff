package rtps

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/settings"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// loaded is what LoadConfig made, and from where.
type loaded struct {
	settings []Setting
	origin   settings.Origin
	// security is what Config.Security was last given, and withoutKeystore what it was before ROS 2's variables applied.
	security, withoutKeystore Security
	// fallBack is the warning that the permissive strategy found no enclave.
	fallBack string
}

// Setting is one value of a [Config], and where it came from.
type Setting struct {
	// Name and Value are spelled as GYRE_CONFIG takes them, except that no password, key or other inline file is shown.
	Name  string `json:"name"`
	Value string `json:"value"`
	// Source is "default", "code", an environment variable, or a file and a line.
	Source string `json:"source"`
}

const (
	sourceDefault = "default"
	sourceCode    = "code"
)

// LoadConfig returns the defaults as changed by, in this order: CYCLONEDDS_URI; Fast DDS's profiles,
// ROS_DISCOVERY_SERVER and ROS_SUPER_CLIENT; ROS_DOMAIN_ID, ROS_AUTOMATIC_DISCOVERY_RANGE, ROS_LOCALHOST_ONLY and
// ROS_STATIC_PEERS; GYRE_CONFIG; and GYRE_TRACE.
//
// The ROS_SECURITY_* variables give Security the files of an enclave, which [NewParticipant] reads.
//
// An error names the variable, or the file and line, at fault. A request for security that Gyre cannot follow is an
// error that matches [errors.ErrUnsupported]. Other settings that Gyre lacks become [Config.Warnings].
func LoadConfig() (Config, error) { return loadConfig(os.Getenv) }

// LoadConfigFrom is [LoadConfig] for the environment of another process, given as "NAME=value" strings.
// Of two with one name the later counts.
func LoadConfigFrom(environ []string) (Config, error) {
	variables := map[string]string{}
	for _, entry := range environ {
		name, value, _ := strings.Cut(entry, "=")
		variables[name] = value
	}
	return loadConfig(func(name string) string { return variables[name] })
}

func loadConfig(getenv func(string) string) (Config, error) {
	c := DefaultConfig()
	origin, err := settings.Load(settings.Bind(&c), getenv)
	if err != nil {
		return Config{}, err
	}
	if origin.Sources["history_low_watermark"] == "" && origin.Sources["history_high_watermark"] != "" {
		c.HistoryLowWatermark = c.HistoryHighWatermark / 2
		origin.Sources["history_low_watermark"] = "half of history_high_watermark"
	}
	c.loaded = &loaded{settings: c.list(origin.Sources), origin: origin, security: c.Security, withoutKeystore: c.Security}
	c.SetEnclave("/")
	if err := c.Validate(); err != nil {
		return Config{}, err
	}
	return c, nil
}

func (c *Config) list(sources map[string]string) (all []Setting) {
	for _, f := range settings.Bind(c) {
		all = append(all, Setting{Name: f.Name, Value: f.String(), Source: cmp.Or(sources[f.Name], sourceDefault)})
	}
	return all
}

// Settings lists every setting that can be given as text. One that differs from what [LoadConfig] or
// [DefaultConfig] returned has the source "code". If the receive memory cannot hold a sample of
// MaxSampleSize, max_sample_size has the size that it can hold, and its source says so.
func (c *Config) Settings() []Setting {
	all := c.given()
	if limit := c.sampleLimit(); limit < c.MaxSampleSize {
		s := settingNamed(all, "max_sample_size")
		s.Source = fmt.Sprintf("the most that max_receive_memory can receive; %s (from %s) may be sent", s.Value, s.Source)
		s.Value = settings.Size(&limit, 0, limit).String()
	}
	return all
}

// sampleLimit returns the size of the largest sample that can be received.
func (c *Config) sampleLimit() int {
	return reader.SampleLimit(c.MaxSampleSize, c.ReceiveBufferSize, c.MaxReceiveMemory)
}

// given returns the settings as they were given.
func (c *Config) given() []Setting {
	initial := DefaultConfig()
	all, before := c.list(nil), initial.list(nil)
	if c.loaded != nil {
		before = c.loaded.settings
	}
	for i := range all {
		all[i].Source = sourceCode
		if all[i].Value == before[i].Value {
			all[i].Source = before[i].Source
		}
	}
	return all
}

func settingNamed(all []Setting, name string) *Setting {
	return &all[slices.IndexFunc(all, func(s Setting) bool { return s.Name == name })]
}

// Warnings lists what was asked for and Gyre does not do: variables and settings of the environment that
// [LoadConfig] does not follow, and trace categories that print nothing. [NewParticipant] logs them.
func (c *Config) Warnings() []string {
	if c.loaded == nil {
		return c.traceWarnings()
	}
	return slices.Concat(c.securityWarnings(), c.loaded.origin.Warnings, c.traceWarnings())
}

// Validate reports the first setting that is out of range or at odds with another, and its source.
func (c *Config) Validate() error {
	for _, f := range settings.Bind(c) {
		if err := f.Check(); err != nil {
			return fmt.Errorf("%s: %w", c.describe(f.Name), err)
		}
	}
	switch {
	case len(c.UserData) > wire.MaxUserDataSize:
		return fmt.Errorf("user data of %d bytes: the most is %d", len(c.UserData), wire.MaxUserDataSize)
	case c.HistoryLowWatermark > c.HistoryHighWatermark:
		return fmt.Errorf("%s is above %s", c.describe("history_low_watermark"), c.describe("history_high_watermark"))
	case c.ReceiveBufferSize > c.MaxReceiveMemory:
		return fmt.Errorf("%s is above %s", c.describe("receive_buffer_size"), c.describe("max_receive_memory"))
	case c.MulticastAddress.IsValid() && c.MulticastAddress.Is6() != c.IPv6:
		return fmt.Errorf("%s does not go with %s", c.describe("multicast_address"), c.describe("ipv6"))
	case c.loaded != nil:
		return c.loaded.origin.Secured[c.Domain] // code may have moved to a domain that must be secured
	}
	return nil
}

func (c *Config) describe(name string) string {
	s := settingNamed(c.given(), name)
	return fmt.Sprintf("%s %q (from %s)", s.Name, s.Value, s.Source)
}
