package checking_test

import (
	"fmt"
	"html"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/gateway"
	"gatehouse/internal/model"
)

// run starts a proxy on a configuration file, until the test ends.
func run(t *testing.T, address, configuration, program string, arguments ...string) {
	dir := t.TempDir()
	harness.Succeeds(t, os.WriteFile(filepath.Join(dir, "configuration"), []byte(configuration), 0o600))
	command := exec.CommandContext(t.Context(), program, arguments...)
	var output harness.Buffer
	command.Dir, command.Env, command.Stderr = dir, []string{"HOME=" + dir}, &output
	harness.Succeeds(t, command.Start())
	t.Cleanup(func() {
		if _ = command.Wait(); t.Failed() { // the end of the test has killed it
			t.Log(output.String())
		}
	})
	harness.Eventually(t, program+" listens", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}

func startNginx(t *testing.T, address, snippet string) {
	run(t, address, `daemon off; master_process off; pid pid; events {} http { access_log off;
		client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
		server { listen `+address+";\n"+snippet+"\n} }", harness.Program(t, "nginx", "nginx", "/usr/sbin/nginx"), "-p", ".", "-c", "configuration", "-e", "stderr")
}

func startCaddy(t *testing.T, address, snippet string) {
	host, port, _ := net.SplitHostPort(address)
	run(t, address, "{\nadmin off\nauto_https off\n}\nhttp://:"+port+" {\nbind "+host+"\n"+snippet+"\n}\n",
		harness.Program(t, "Caddy", "caddy"), "run", "--adapter", "caddyfile", "--config", "configuration")
}

func TestThePagesConfigurationsInRealProxies(t *testing.T) {
	for i, proxy := range []struct {
		name  string
		start func(t *testing.T, address, snippet string)
	}{{"nginx", startNginx}, {"Caddy", startCaddy}} {
		t.Run(proxy.name, func(t *testing.T) {
			c := start(t)
			upstream := harness.NewUpstream(t)
			other := c.NewService(harness.ServiceSpec{Name: "Other"})
			startFromPage := func() string {
				address := harness.FreeAddress(t)
				blocks := regexp.MustCompile(`(?s)<code data-value>(.*?)</code>`).FindAllStringSubmatch(c.SignedInAdmin().Open("/services/1/external-check").Body, -1)
				proxy.start(t, address, strings.Replace(html.UnescapeString(blocks[i][1]), "127.0.0.1:8000", strings.TrimPrefix(upstream.URL, "http://"), 1))
				return address
			}
			address := startFromPage()
			send := func(request harness.Request) harness.Reply { return harness.Must(harness.Send(address, request))(t) }

			forged := headers{"X-Gatehouse-Application-Id": "99", "X-Gatehouse_Plan": "forged", "X_Gatehouse_Account_Id": "forged", "Connection": "X-Gatehouse-Plan"}
			harness.Equal(t, "a call", send(harness.Request{Method: "POST", Target: c.keyed("/a%20b"), Body: "text", Headers: forged}).Status, 200)
			got := upstream.Take()[0]
			harness.Equal(t, "at the API", fmt.Sprint(got.Target, got.Body, got.Header[gateway.ApplicationHeader], got.Header[gateway.PlanHeader], len(got.Header.Get("X-Request-Id"))),
				fmt.Sprint(c.keyed("/a%20b"), "text[", c.app.ID, "] [basic] 24"))
			harness.Equal(t, "a forged header at the API", strings.Contains(fmt.Sprint(got.Header), "forged"), false)

			othersKey := "/a?user_key=" + other.NewApplication(consumers.NewApplication{}).Key
			for what, request := range map[string]harness.Request{
				"no key":                 {Target: "/a"},
				"another request named":  {Target: "/a", Headers: headers{"X-Forwarded-Uri": c.keyed("/a"), "X-Forwarded-Method": "GET"}},
				"another service's host": {Target: othersKey, Host: other.Host, Headers: headers{"X-Forwarded-Host": other.Host}},
			} {
				harness.Equal(t, what, send(request).Status, 403)
			}
			harness.Equal(t, "refused calls at the API", len(upstream.Take()), 0)

			c.Configure(func(in *model.Integration) { in.CredentialsLocation = model.InHeaders })
			address = startFromPage()
			var last harness.Reply
			for _, want := range []int{200, 200, 429} {
				last = send(harness.Request{Target: "/a", Headers: headers{"user_key": c.app.Key}})
				harness.Equal(t, "towards the limit", last.Status, want)
			}
			harness.Equal(t, "Retry-After and the request ID", last.Header.Get("Retry-After") != "" && last.Header.Get("X-Request-Id") != "", true)
		})
	}
}
