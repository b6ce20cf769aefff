package rospolicy_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/internal/rospolicy"
)

const policy = `<?xml version="1.0" encoding="UTF-8"?>
<!-- the arm -->
<policy version="0.2.0" xmlns:xi="http://www.w3.org/2001/XInclude">
  <enclaves>
    <enclave path="/arm">
      <profiles>
        <profile ns="/left" node="arm">
          <xi:include href="common.xml" xpointer="xpointer(/profile/*)"/>
          <topics publish="DENY" subscribe="ALLOW"><topic>stop</topic></topics>
          <actions call="ALLOW"><action>/grip</action></actions>
        </profile>
        <metadata><anything/></metadata>
      </profiles>
    </enclave>
  </enclaves>
</policy>
`

// write returns the path of a policy, beside which stands the file that it includes.
func write(t testing.TB, text string) string {
	folder := t.TempDir()
	const common = `<profile><topics publish="ALLOW"><topic>/rosout</topic></topics><services reply="ALLOW"><service>~/*</service></services></profile>`
	require.NoError(t, os.WriteFile(filepath.Join(folder, "common.xml"), []byte(common), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(folder, "policy.xml"), []byte(text), 0o600))
	return filepath.Join(folder, "policy.xml")
}

func rules(t *testing.T, text, enclave string) []keystore.Rule {
	p, err := rospolicy.Read(write(t, text))
	require.NoError(t, err)
	rules, err := p.Rules(enclave)
	require.NoError(t, err)
	return rules
}

func TestAPolicyBecomesRulesForDDSTopics(t *testing.T) {
	want := []keystore.Rule{{Deny: true, Publish: []string{"rt/left/stop"}}, {
		Publish: strings.Fields(`ros_discovery_info rq/grip/_action/cancel_goalRequest rq/grip/_action/get_resultRequest
			rq/grip/_action/send_goalRequest rr/left/arm/*Reply rt/rosout`),
		Subscribe: strings.Fields(`ros_discovery_info rq/left/arm/*Request rr/grip/_action/cancel_goalReply rr/grip/_action/get_resultReply
			rr/grip/_action/send_goalReply rt/grip/_action/feedback rt/grip/_action/status rt/left/stop`),
	}}
	assert.Equal(t, want, rules(t, policy, "/arm"))
	assert.Equal(t, want, rules(t, "\ufeff"+strings.ReplaceAll(policy, "\n", "\r\n"), "/arm"))
}

func TestAMistakeInAPolicyIsNamedWithItsLine(t *testing.T) {
	for _, c := range [][3]string{
		{`"0.2.0"`, `"0.1.0"`, `policy.xml:3: want <policy version="0.2.0">`},
		{`"/arm"`, `"/../arm"`, "policy.xml:5: path of <enclave>"},
		{`publish="DENY"`, `publsh="DENY"`, `policy.xml:9: <topics> cannot have publsh="DENY"`},
		{`"DENY"`, `"deny"`, "each as ALLOW or DENY"},
		{`call=`, `request=`, "<actions> cannot have request"},
		{`<topic>stop</topic>`, `<service>stop</service>`, "<service> does not belong in <topics>"},
		{`>stop<`, `>[stop<`, "neither a name nor a pattern"},
		{` ns="/left"`, ``, "<profile> needs a node, and an ns"},
		{`common.xml`, `gone.xml`, "policy.xml:8: open "},
		{`common.xml`, `policy.xml`, "includes itself"},
		{`common.xml`, `https://example.org/a.xml`, "must name a file"},
		{`/profile/*`, `/policy/*`, "selects nothing"},
		{`/profile/*`, `//topics[1]`, "want a plain path"},
	} {
		_, err := rospolicy.Read(write(t, strings.Replace(policy, c[0], c[1], 1)))
		assert.ErrorContains(t, err, c[2])
	}
}

func TestExtendingKeepsWhatIsWritten(t *testing.T) {
	needs := []rospolicy.Need{
		{Enclave: "/arm", Node: "/left/arm", Use: rospolicy.Reply, Name: "/left/arm/get_parameters"},
		{Enclave: "/arm", Node: "/left/arm", Use: rospolicy.Publish, Name: "/left/stop"},
		{Enclave: "/arm", Node: "/left/arm", Use: rospolicy.Publish, Name: "/left/arm/state"},
		{Enclave: "/base", Node: "/base", Use: rospolicy.Subscribe, Name: "/cmd_vel"},
	}
	text, added, err := rospolicy.Extend(write(t, policy), needs)
	require.NoError(t, err)
	assert.Equal(t, 2, added, "one is allowed already, and one denied")
	for line := range strings.Lines(policy) {
		assert.Contains(t, text, line)
	}
	assert.Equal(t, 1, strings.Count(text, `path="/arm"`))
	assert.Contains(t, rules(t, text, "/arm")[1].Publish, "rt/left/arm/state")
	assert.Equal(t, []string{"ros_discovery_info", "rt/cmd_vel"}, rules(t, text, "/base")[0].Subscribe)

	again, added, err := rospolicy.Extend(write(t, text), needs)
	require.NoError(t, err)
	assert.Zero(t, added)
	assert.Equal(t, text, again)
}

func FuzzRead(f *testing.F) {
	f.Add(policy)
	path := write(f, "")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(strings.ReplaceAll(text, `href="common.xml"`, ""), "href") {
			t.Skip("it might include any file of this machine")
		}
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		extended, _, err := rospolicy.Extend(path, []rospolicy.Need{{Enclave: "/arm", Node: "/a", Name: "/b"}})
		if err == nil {
			require.NoError(t, os.WriteFile(path, []byte(extended), 0o600))
			_, err = rospolicy.Read(path)
			require.NoError(t, err)
		}
	})
}
