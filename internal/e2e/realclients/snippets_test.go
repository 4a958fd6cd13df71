package realclients_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/views/snippet"
)

func TestEachSnippetMakesItsCall(t *testing.T) {
	t.Parallel()
	runners := map[string][]string{
		"curl":       {"call.sh", "sh"},
		"JavaScript": {"call.mjs", harness.Program(t, "Node.js", "node")},
		"Python":     {"call.py", harness.Program(t, "Python 3", "python3")},
		"Go":         {"call.go", harness.Program(t, "Go", "go"), "run"},
	}
	environment := append(os.Environ(), "no_proxy=*", "API_KEY=k", "APP_ID=i", "APP_KEY=s", "PYTHONPATH="+harness.Tool(t, "3scale's Python client", "python"))
	upstream := harness.NewUpstream(t)
	call := func(mode model.AuthMode, place model.CredentialsLocation, body string, fields ...[2]string) snippet.Call {
		c := snippet.Call{Method: "POST", URL: upstream.URL + "/a?b=c", Headers: [][2]string{{"X-Note", `it's "$HOME"`}}, Body: body, Fields: fields}
		if fields != nil {
			c.Fields, c.Files = append(c.Fields, [2]string{"cover", "string"}), []string{"cover"}
		}
		c.Service.AuthMode, c.Integration = mode, model.Integration{CredentialsLocation: place, UserKeyName: "X-Key", AppIDName: "id", AppKeyName: "key"}
		return c
	}
	for want, c := range map[string]snippet.Call{
		"/a?b=c&id=i&key=s  ": call(model.AuthAppID, model.InQuery, "@{\n  \"a\": \"é\"\n}"),
		"/a?b=c k ":           call(model.AuthUserKey, model.InHeaders, "`${a}` \\n '\n\"\"\" \u2028\""),
		"/a?b=c  Basic aTpz":  call(model.AuthAppID, model.InAuthorization, "", [2]string{"caption", "@it's <here>"}),
	} {
		for _, s := range c.All() {
			runner := runners[s.Language]
			file := filepath.Join(t.TempDir(), runner[0])
			harness.Succeeds(t, os.WriteFile(file, []byte(s.Text), 0o600))
			command := exec.CommandContext(t.Context(), runner[1], append(runner[2:], file)...)
			command.Env, command.Dir = environment, filepath.Dir(file)
			harness.Succeeds(t, os.WriteFile(filepath.Join(command.Dir, "FILE"), []byte("a picture"), 0o600))
			if output, err := command.CombinedOutput(); err != nil {
				t.Fatalf("%s\n%v: %s", s.Text, err, output)
			}
			got := upstream.Take()[0]
			harness.Equal(t, s.Text, got.Target+" "+got.Header.Get("X-Key")+" "+got.Header.Get("Authorization"), want)
			harness.Equal(t, s.Text, got.Header.Get("X-Note"), c.Headers[0][1])
			hasPart := func(content string) bool { return strings.Contains(got.Body, "\r\n\r\n"+content+"\r\n") }
			if c.Fields == nil && got.Body != c.Body || c.Fields != nil && (!hasPart(c.Fields[0][1]) || !hasPart("a picture")) {
				t.Errorf("%s\nsent %q", s.Text, got.Body)
			}
		}
	}
}
