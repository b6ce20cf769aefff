package plan

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const sample = "testdata/version1.yaml"

func lookup(name string) (string, bool) { return "robot2", name == "SECOND" }

func TestAFileOfVersion1(t *testing.T) {
	p, err := Load(sample, lookup)
	require.NoError(t, err)
	assert.Equal(t, []Side{
		{Name: "robot1", Line: 5, Domain: new(1), Namespace: "/robot1", Enclave: "/relay"},
		{Name: "robot2", Line: 6, Middleware: DDS, Domain: new(2), Namespace: "/robot2", Env: []string{"ROS_DISCOVERY_SERVER=;10.0.0.2:11811"}},
		{Name: "legacy", Line: 10},
		{
			Name: "fleet", Line: 11, Middleware: Zenoh, Routers: []string{"tcp/10.0.0.1:7447", "tls/fleet.example:7448"},
			Lease: 2500 * time.Millisecond, Env: []string{"ROS_SECURITY_ENABLE=false", "ROS_STATIC_PEERS="},
		},
	}, p.Sides)
	assert.Equal(t, []Route{
		{Kind: Topic, From: End{"robot1", "/odom"}, To: End{"fleet", "/robot1/odom"}, MaxRate: 0.5},
		{Kind: Topic, From: End{"robot2", "/odom"}, To: End{"fleet", "/robot2/odom"}, MaxRate: 0.5},
		{Kind: Topic, From: End{"robot1", "/battery"}, To: End{"fleet", "/robot1/battery"}, MaxRate: 0.5},
		{Kind: Topic, From: End{"robot2", "/battery"}, To: End{"fleet", "/robot2/battery"}, MaxRate: 0.5},
		{Kind: Topic, From: End{"fleet", "/robot1/cmd_vel"}, To: End{"robot1", "/cmd_vel"}, Type: "geometry_msgs/msg/Twist"},
		{Kind: Topic, From: End{"fleet", "/stop"}, To: End{"robot1", "/stop"}},
		{Kind: Topic, From: End{"fleet", "/stop"}, To: End{"robot2", "/stop"}},
		{Kind: Topic, From: End{"robot1", "/scan"}, To: End{"robot2", "/robot1/front/scan"}, Reliability: new(dds.BestEffort), Depth: 1},
		{Kind: Topic, From: End{"legacy", "/chatter"}, To: End{"fleet", "/chatter"}},
		{Kind: Topic, From: End{"fleet", "/chatter"}, To: End{"legacy", "/chatter"}},
		{Kind: Service, From: End{"robot1", "/reset"}, To: End{"fleet", "/robot1/reset"}, MaxRate: 1},
		{Kind: Service, From: End{"legacy", "/add"}, To: End{"legacy", "/add_for_fast_dds"}},
		{Kind: Action, From: End{"robot2", "/navigate"}, To: End{"fleet", "/robot2/navigate"}, Type: "nav2_msgs/action/NavigateToPose"},
	}, p.Routes)
}

func write(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "relay.yaml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestAFileAsWindowsSavesIt(t *testing.T) {
	text, err := textfile.Read(sample, maxFileSize)
	require.NoError(t, err)
	want, err := Parse(text, lookup)
	require.NoError(t, err)
	got, err := Load(write(t, "\ufeff"+strings.ReplaceAll(strings.TrimSpace(text), "\n", "\r\n")), lookup)
	require.NoError(t, err)
	assert.Equal(t, want, got)
}

const head = "version: 1\nsides: {a: , b: }\n"

func side(text string) string  { return "version: 1\nsides:\n  a: {" + text + "}\n" }
func topic(text string) string { return head + "topics:\n- {" + text + "}\n" }

var mistakes = map[string]string{
	"":                                      `line 1: a relay's file starts with "version: 1"`,
	"sides: {}":                             `line 1: a relay's file starts with "version: 1"`,
	"bridges: 1\nversion: 2":                `line 2: the file is of version "2", and this Gyre reads version 1`,
	"version: 1":                            `line 1: the file needs the key "sides"`,
	"version: 1\nsides: [a, b]":             "line 2: sides must be a map",
	"version: 1\nsides:\n\ta:":              "line 3: not valid YAML",
	"version: 1\nsides:\n  a:\n  a:":        `line 4: sides has "a" twice; it is also on line 3`,
	"version: 1\nsides:\n  a b:":            `line 3: "a b" is no name for a side`,
	head:                                    "line 1: nothing would cross",
	head + "topic:":                         `line 3: the file has no key "topic" (it has version, sides, topics, services, actions); did you mean "topics"?`,
	head + "topics: {name: x}":              "line 3: topics must be a list",
	head + "topics: [/x]":                   "line 3: the topic must be a map",
	head + "services: [{name: x, from: a}]": `line 3: the service has no key "from" (it has name, server, clients,`,

	side("domain: 233"):                           `line 3: domain is "233", which is no whole number from 0 to 232`,
	side("domain: "):                              "line 3: domain has no value",
	side("domain: [1]"):                           "line 3: domain must be a single value",
	side("domain: '${ID}'"):                       "line 3: the variable ID is not set",
	side("lease: 5s"):                             `line 3: lease is "5s", which is no number from 0.1 to 86400`,
	side("middleware: cyclone"):                   `line 3: middleware is "cyclone", which is not one of dds, zenoh`,
	side("router: '10.0.0.1:7447'"):               "line 3: the router \"10.0.0.1:7447\" is not like tcp/HOST:7447",
	side("middleware: dds, router: tcp/h:1"):      "line 3: router is for zenoh, but the side a uses dds",
	side("router: tcp/h:1, discovery_server: h"):  "line 3: discovery_server is for dds, but the side a uses zenoh",
	side("namespace: robot-1"):                    `line 3: invalid name "/robot-1" for a namespace`,
	side("env: {A=B: c}"):                         `line 3: "A=B" is no name for a variable`,
	topic("from: a, to: b"):                       `line 4: the topic needs the key "name"`,
	topic("name: x, from: a"):                     `line 4: the topic needs the key "to"`,
	topic("name: [], from: a, to: b"):             "line 4: name is an empty list",
	topic("name: x, from: a, to: B"):              `line 4: there is no side "B"; did you mean "b"?`,
	topic("name: x, from: a, to: [b, b]"):         "line 4: to has the side b twice",
	topic("name: x, from: a, to: a"):              "line 4: topic a:/x -> a:/x leads to itself",
	topic("name: [x, /x], from: a, to: b"):        "line 4: topic a:/x -> b:/x is listed twice; it is also on line 4",
	topic("name: /camera/*, from: a, to: b"):      "a relay needs each name spelt out",
	topic("name: x/, from: a, to: b"):             "line 4: invalid name",
	topic("name: x, between: a"):                  "line 4: between takes a list of two or more sides",
	topic("name: x, between: [a, b], to: a"):      "in place of from and to",
	topic("name: x, between: [a, b], as: y"):      "line 4: as renames one name in one direction",
	topic("name: x, from: a, to: b, type: Twist"): `line 4: the type "Twist" is not like package/msg/Name`,
	topic("name: x, from: a, to: b, max_rate: 0"): `line 4: max_rate is "0", which is no number from 0.0001 to 100000`,

	topic("name: x, from: a, to: b, max_rate: nan"): `line 4: max_rate is "nan"`,
}

func TestMistakesAreNamedWithTheirLine(t *testing.T) {
	for text, want := range mistakes {
		_, err := Parse(text, lookup)
		assert.ErrorContains(t, err, want, text)
	}
	_, err := Load(write(t, side("domain: -1")), lookup)
	assert.ErrorContains(t, err, "relay.yaml:3: domain is")
}

func TestTheLimits(t *testing.T) {
	file := func(sides int) string {
		names := make([]string, sides)
		for i := range names {
			names[i] = fmt.Sprint("s", i)
		}
		return fmt.Sprintf("version: 1\nsides: {%s: }\ntopics: [{name: x, between: [%s]}]", strings.Join(names, ": , "), strings.Join(names, ", "))
	}
	p, err := Parse(file(100), lookup)
	require.NoError(t, err)
	assert.Len(t, p.Routes, 100*99)
	_, err = Parse(file(maxSides), lookup)
	require.ErrorContains(t, err, "the limit of 20000 routes")
	_, err = Parse(file(maxSides+1), lookup)
	require.ErrorContains(t, err, "the limit of 256 sides")
	_, err = Load(write(t, strings.Repeat("#", maxFileSize+1)), lookup)
	require.ErrorIs(t, err, textfile.ErrTooLarge)
}

func FuzzParse(f *testing.F) {
	text, err := textfile.Read(sample, maxFileSize)
	require.NoError(f, err)
	f.Add(text)
	for text := range mistakes {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := Parse(text, lookup)
		if err != nil {
			_, located := errors.AsType[*rosyaml.Error](err)
			assert.True(t, located, err)
			return
		}
		sides := map[string]bool{}
		for _, s := range p.Sides {
			sides[s.Name] = true
		}
		for _, r := range p.Routes {
			assert.NotEqual(t, r.From, r.To)
			for _, end := range []End{r.From, r.To} {
				assert.True(t, sides[end.Side], end)
				full, err := rosname.Expand(end.Name, "node", "/elsewhere")
				assert.NoError(t, err)
				assert.Equal(t, end.Name, full, "it is fully qualified")
			}
		}
	})
}
