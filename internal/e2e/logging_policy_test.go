package e2e_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
)

type loggedService struct {
	*harness.Service
	t    *testing.T
	log  *harness.Buffer
	read int
}

func startLogged(t *testing.T, asJSON bool) *loggedService {
	log := &harness.Buffer{}
	g := harness.Start(t, func(c *server.Config) { c.AccessLog, c.AccessLogJSON = log, asJSON })
	s := g.NewService(harness.ServiceSpec{Upstream: serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Set-Cookie", "id=hush-set")
		w.Header().Set("Location", "/back?code=hush-code")
		w.Header().Set("X-Seen", r.Header.Get("X-3scale-Proxy-Secret-Token"))
		fmt.Fprint(w, "hello")
	})})
	s.Configure(func(in *model.Integration) { in.SecretToken, in.UserKeyName = "hush-upstream", "k" })
	s.NewApplication(consumers.NewApplication{UserKey: "hush-mine"})
	s.NewApplication(consumers.NewApplication{UserKey: "hush-theirs"})
	return &loggedService{Service: s, t: t, log: log}
}

// next makes a call, and gives all that has been logged since the last.
func (s *loggedService) next(target string, headers header) string {
	s.Call(harness.Request{Target: target, Headers: headers})
	harness.Eventually(s.t, "a line", func() bool { return len(s.log.String()) > s.read })
	lines := s.log.String()[s.read:]
	s.read += len(lines)
	return lines
}

func (s *loggedService) logs(template string) {
	s.Configure(withPolicy("logging", `{"custom_logging":`+string(harness.Must(json.Marshal(template))(s.t))+`}`))
}

func TestALineOfOnesOwn(t *testing.T) {
	s := startLogged(t, false)
	s.logs(`[{{time_local}}] {{remote_addr}} "{{request}}" {{status}} {{upstream_status}} {{body_bytes_sent}} {{service.serializable.name}} "{{http_user_agent}}" {{uri}}`)
	_, line, _ := strings.Cut(s.next("/a%0D%0Ab%E2%80%A8?page=2&k=hush-mine&q=cats", header{"User-Agent": `x" 500 \`}), " +0000] ")
	if want := `127.0.0.1 "GET /a%0D%0Ab%E2%80%A8?page=2&k=…&q=cats HTTP/1.1" 200 200 5 Orders "x\" 500 \\" /a`; !strings.HasPrefix(line, want) {
		t.Errorf("the line is %s", line)
	}
	harness.Equal(t, "the first line break", strings.IndexAny(line, "\r\n\u2028"), len(line)-1)
	s.logs(`{{ arg_q | unescape_uri }}`)
	harness.Equal(t, "decoded by the template", s.next("/?q=a%0Ab%1B", nil), `a\u000ab\u001b`+"\n")

	s.Configure(withPolicy("logging", `{"enable_access_logs":false}`))
	s.Get("/silent")
	s.Configure(withPolicy("logging", `{"enable_json_logs":true,"json_object_config":[{"key":"ua","value":"{{ req.headers.user_agent }}","value_type":"liquid"},
		{"key":"team","value":"a"}],"condition":{"operations":[{"match":"{{status}}","match_type":"liquid","op":"!=","value":"200","value_type":"plain"}]}}`))
	s.Get("/?k=hush-mine")
	harness.Equal(t, "only the refused call", s.next("/", header{"User-Agent": `","b":"`}), `{"ua":"\",\"b\":\"","team":"a"}`+"\n")

	s.logs(`{{ arg_q | decode_base64 }}`)
	harness.Equal(t, "the usual line if the template fails", strings.Contains(s.next("/failed?q=!", nil), "path=/failed"), true)
}

func TestALogLineHoldsNoCredentialWhateverItAsksFor(t *testing.T) {
	s := startLogged(t, true)
	const jwt = "eyJhbGciOiJub25lIn0.eyJodXNoIjoxfQ.hush"
	for _, variable := range strings.Fields(`request request_uri uri args query credentials.user_key original_request.query original_request.path original_request.uri
		http_authorization http_cookie http_referer http_x_note http_x_3scale_debug cookie_id arg_k arg_access_token arg_other remote_user
		sent_http_set_cookie sent_http_location sent_http_x_seen sent_http_x_3scale_credentials req.headers resp.headers headers original_request.headers`) {
		// In capitals, which no search of the finished line for the key would find.
		template := "line {{ " + variable + " | upcase }}"
		if strings.HasSuffix(variable, "headers") {
			template = "line {% for h in " + variable + " %}{{ h[1] | upcase }} {% endfor %}"
		}
		s.logs(template)
		line := s.next("/hush-theirs/"+jwt+"?k=hush%2Dmine&access_%74oken=hush-opaque&other=hush-theirs&next=/b?K=hush-wrong", header{
			"Authorization": "Basic aHVzaDo=", "Cookie": "id=hush-cookie", "Referer": "https://me:hush@a.test/?a=1;password=hush-word",
			"X-Note": "hush-theirs, " + jwt + ", Bearer hush-opaque", "X-3scale-Debug": s.Token,
		})
		var entry struct{ Msg string }
		harness.Succeeds(t, json.Unmarshal([]byte(line), &entry))
		for _, secret := range []string{"hush", "aHVzaDo", "eyJodXNo", s.Token} {
			if strings.Contains(entry.Msg, strings.ToUpper(secret)) || !strings.HasPrefix(entry.Msg, "line") {
				t.Errorf("%s gave %s", variable, line)
			}
		}
	}
}
