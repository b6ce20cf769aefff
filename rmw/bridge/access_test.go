package bridge_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func TestWhoMayAsk(t *testing.T) {
	const here, elsewhere = "127.0.0.1:5000", "192.0.2.1:5000"
	open, guarded := bridge.Config{}, bridge.Config{Token: "sesame", Origins: []string{"https://*.foxglove.dev/", "file://"}, Hosts: []string{"Robot.test"}}
	for _, c := range []struct {
		config            bridge.Config
		from, url, header string
		status            int
		reason            string
	}{
		{open, here, "http://localhost:8765/api/status", "", 200, ""},
		{open, "[::1]:5000", "http://[::1]:8765/api/status", "Origin: http://[::1]:8765", 200, ""},
		{open, elsewhere, "http://localhost/api/status", "", 403, "no token"},
		{open, here, "http://192.0.2.7/", "", 403, "--allow-host 192.0.2.7"},
		{open, here, "http://localhost.other.test/", "", 403, "--allow-host localhost.other.test"},
		{open, here, "http://localhost:8765/api/status", "Origin: http://localhost:3000", 403, "--allow-origin http://localhost:3000"},
		{open, here, "http://localhost/api/status", "Origin: null", 403, "--allow-origin null"},
		{open, here, "http://localhost/api/rates", "Sec-Fetch-Site: cross-site", 403, "another site"},
		{open, here, "http://localhost/", "Sec-Fetch-Site: cross-site", 200, "<html"},
		{open, here, "http://localhost/../page.go", "", 404, ""},
		{guarded, elsewhere, "http://192.0.2.7/", "", 200, "<html"},
		{guarded, here, "http://localhost/api/status", "", 401, "?token="},
		{guarded, elsewhere, "http://192.0.2.7/api/status?token=sesam", "", 401, ""},
		{guarded, elsewhere, "http://192.0.2.7/api/status?token=sesame", "", 200, ""},
		{guarded, elsewhere, "http://robot.test/api/status", "Authorization: Bearer sesame", 200, ""},
		{guarded, elsewhere, "http://other.test/api/status?token=sesame", "", 403, "--allow-host"},
		{guarded, elsewhere, "http://robot.test/api/status?token=sesame", "Origin: https://app.foxglove.dev", 200, ""},
		{guarded, elsewhere, "http://robot.test/api/status?token=sesame", "Origin: file://", 200, ""},
		{guarded, elsewhere, "http://robot.test/api/status?token=sesame", "Origin: https://notfoxglove.dev", 403, "--allow-origin"},
	} {
		handler := must(bridge.New(rmwtest.New(t).Node("_bridge"), c.config))
		request, response := httptest.NewRequest(http.MethodGet, c.url, nil), httptest.NewRecorder()
		request.RemoteAddr = c.from
		if name, value, given := strings.Cut(c.header, ": "); given {
			request.Header.Set(name, value)
		}
		handler.ServeHTTP(response, request)
		assert.Equal(t, c.status, response.Code, "%+v", c)
		assert.Contains(t, response.Body.String(), c.reason, "%+v", c)
		require.NoError(t, handler.Close())
	}
}

func TestAConfigurationThatCannotBeMeantIsRefused(t *testing.T) {
	node := rmwtest.New(t).Node("_bridge")
	for reason, config := range map[string]bridge.Config{
		`"camera" matches nothing`:     {Hide: []string{"camera"}},
		`"/(a|b)" matches nothing`:     {Hide: []string{"/(a|b)"}},
		"needs --control":              {Drive: []string{"/cmd_vel"}},
		`"foxglove.dev" is no origin`:  {Origins: []string{"foxglove.dev"}},
		`"robot.test:8765" is no host`: {Hosts: []string{"robot.test:8765"}},
		"cannot be -1":                 {MaxClients: -1},
	} {
		_, err := bridge.New(node, config)
		assert.ErrorContains(t, err, reason)
	}
}

func TestPatternsNarrowAllThatIsSeen(t *testing.T) {
	inWorld(t, bridge.Config{Control: true, Show: []string{"/a/*", "/robot", "/parameter_events"}, Hide: []string{"*secret*"}}, func(t *testing.T, w *world) {
		for _, topic := range []string{"/a/open", "/a/secret", "/b/open"} {
			talker(w.robot, topic)
			must(rmw.DeclareParam(w.robot, filepath.Base(topic)+topic[1:2], 1))
		}
		w.RemoteNode("bystander")
		w.settle()
		viewer, app := w.foxglove(), w.rosbridge()
		viewer.send(`{"op":"subscribeConnectionGraph"}`)
		viewer.send(`{"op":"subscribeParameterUpdates","parameterNames":[]}`)
		viewer.send(`{"op":"getParameters","parameterNames":[]}`)
		viewer.send(`{"op":"getParameters","parameterNames":["/robot.secreta"]}`)
		for _, service := range []string{"topics", "nodes", "services", "get_param_names"} {
			app.send(`{"op":"call_service","service":"/rosapi/%s"}`, service)
		}
		w.settle()
		require.NoError(t, w.robot.SetParams(rmw.Named("secreta", 2)))
		w.get("/api/rates")
		w.settle()
		for _, path := range []string{"/api/status", "/api/rates", "/api/parameters?node=/robot"} {
			_, body := w.get(path)
			assert.Contains(t, body, "open")
			assert.NotRegexp(t, "secret|/b/open|bystander", body, path)
		}
		for _, p := range []*peer{viewer, app} {
			told := strings.Join(p.texts(), "")
			assert.Contains(t, told, "/a/open")
			assert.NotRegexp(t, "secret|/b/open|bystander|/parameter_events", told)
		}
		app.send(`{"op":"call_service","service":"/robot/get_parameters","args":{"names":["secreta"]}}`)
		app.take(`"result":false`, "--hide")
	})
}

func TestAssetsOfASymlinkInstall(t *testing.T) {
	source, share := filepath.Join(t.TempDir(), "arm"), filepath.Join(t.TempDir(), "arm")
	for _, name := range []string{"package.xml", "base.stl", "huge.stl"} {
		require.NoError(t, os.MkdirAll(source, 0o777))
		require.NoError(t, os.MkdirAll(share, 0o777))
		require.NoError(t, os.WriteFile(filepath.Join(source, name), []byte("<package><name>arm</name></package>"), 0o666))
		if err := os.Symlink(filepath.Join(source, name), filepath.Join(share, name)); err != nil {
			t.Skip("skipped: ", err)
		}
	}
	require.NoError(t, os.Truncate(filepath.Join(source, "huge.stl"), 64<<20+1))
	inWorld(t, bridge.Config{Paths: []string{share}}, func(_ *testing.T, w *world) {
		p := w.foxglove()
		p.send(`{"op":"fetchAsset","uri":"package://arm/meshes/../base.stl","requestId":1}`)
		p.take("\x04\x01\x00\x00\x00\x00\x00\x00\x00\x00<package>")
		p.send(`{"op":"fetchAsset","uri":"package://arm/huge.stl","requestId":2}`)
		p.take("\x04\x02\x00\x00\x00\x01", "limit of 64 MB")
	})
}

func TestTheLimitsOfAClient(t *testing.T) {
	inWorld(t, bridge.Config{Control: true}, func(t *testing.T, w *world) {
		p := w.rosbridge()
		for i := range 1025 {
			p.send(`{"op":"subscribe","topic":"/absent%d"}`, i)
		}
		p.take("1024 of these at most")
		for range 4096 {
			p.send(`{"op":"subscribe","topic":"/absent0","compression":"zip"}`)
		}
		p.take("500 requests of the robot a second")

		server, caller := w.rosbridge(), w.rosbridge()
		server.send(`{"op":"advertise_service","service":"/slow","type":"std_srvs/Empty"}`)
		w.settle()
		for range 129 {
			caller.send(`{"op":"call_service","service":"/slow","timeout":2}`)
		}
		caller.take("128 calls under way")
		caller.take("/slow has not answered in time")

		flooding := w.foxglove()
		for i := 0; i <= 10_000 && flooding.conn.Write(t.Context(), websocket.MessageText, []byte(`{"op":"unsubscribe"}`)) == nil; i++ {
			continue
		}
		time.Sleep(2 * time.Second)
		assert.Equal(t, websocket.StatusPolicyViolation, websocket.CloseStatus(flooding.error()))
		assert.ErrorContains(t, flooding.error(), "10000 messages")
		assert.NoError(t, caller.error())
	})
}

func TestCloseTellsTheClients(t *testing.T) {
	inWorld(t, bridge.Config{}, func(t *testing.T, w *world) {
		p := w.foxglove()
		p.subscribe("/rosout")
		require.NoError(t, w.handler.Close())
		w.settle()
		assert.Equal(t, websocket.StatusGoingAway, websocket.CloseStatus(p.error()))
		status, _ := w.get("/api/status")
		assert.Equal(t, http.StatusServiceUnavailable, status)
	})
}
