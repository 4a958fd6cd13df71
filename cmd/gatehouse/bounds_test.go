package main

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"gatehouse/internal/e2e/harness"
)

// capMemory lets the process map so many more megabytes of data. Past that it dies.
func (i *installation) capMemory(megabytes int) {
	prlimit := harness.Program(i.t, "prlimit (util-linux)", "prlimit")
	status := harness.Must(os.ReadFile(fmt.Sprintf("/proc/%d/status", i.ID())))(i.t)
	kilobytes := harness.Must(strconv.Atoi(string(regexp.MustCompile(`VmData:\s+(\d+)`).FindSubmatch(status)[1])))(i.t)
	limit := fmt.Sprintf("--data=%d:", kilobytes<<10+megabytes<<20)
	if output, err := exec.Command(prlimit, "--pid", strconv.Itoa(i.ID()), limit).CombinedOutput(); err != nil {
		i.t.Fatalf("prlimit: %v: %s", err, output)
	}
}

func TestNoPolicyOutgrowsACapOnMemory(t *testing.T) {
	i := install(t, "").serve()
	i.capMemory(400)
	rows := func(n int, row string) string { return strings.Repeat(row+",", n-1) + row }
	liquid := func(n int, source string) string {
		row := fmt.Sprintf(`{"op":"push","header":"X","value_type":"liquid","value":%q}`, source)
		return `"headers","configuration":{"request":[` + rows(n, row) + `]}`
	}
	rewrite := func(n int, regex, replace string) string {
		return `"url_rewriting","configuration":{"commands":[` + rows(n, fmt.Sprintf(`{"op":"gsub","regex":%q,"replace":%q}`, regex, replace)) + `]}`
	}
	for name, policy := range map[string]string{
		"a range":        liquid(1, `{% assign n = uri.size | times: uri.size | floor %}{{ (1..n) | join }}`),
		"nested loops":   liquid(1, `{% for a in (1..uri.size) %}{% for b in (1..uri.size) %}{% endfor %}{% endfor %}`),
		"doubling":       liquid(1, `{% assign s = uri %}{% for i in (1..60) %}{% assign s = s | append: s %}{% endfor %}`),
		"a filter":       liquid(1, `{{ uri | replace: 'a', uri }}`),
		"many headers":   liquid(100, `{{ uri }}`),
		"a growing path": rewrite(60, ".+", "$0$0"),
		"a replacement":  rewrite(1, ".+", strings.Repeat("$0", 4000)),
		"slow searches":  rewrite(1, "a.*z|a", "b"),
		"a large search": rewrite(10, "(a|aa){300}z", ""),
		"a growing query": `"url_rewriting","configuration":{"query_args_commands":[` +
			rows(60, `{"op":"push","arg":"q","value_type":"liquid","value":"{{ query }}"}`) + `]}`,
		"a caller's expression": `"maintenance_mode","configuration":{"condition":{"operations":[` +
			`{"op":"matches","right":"{{ uri }}","right_type":"liquid"}]}}`,
	} {
		chain := url.QueryEscape(`[{"version":"builtin","name":` + policy + `}]`)
		i.admin(http.StatusOK, http.MethodPut, fmt.Sprintf("/admin/api/services/%d/proxy/policies.json?policies_config=%s", i.service.ID, chain))
		var callers sync.WaitGroup
		for range 4 {
			callers.Go(func() {
				call := harness.Request{Host: i.service.StagingHost, Target: "/" + strings.Repeat("a", 50000) + "?user_key=" + i.app.Key}
				if reply, err := harness.Send(i.GatewayURL, call); err != nil || reply.Status != http.StatusServiceUnavailable {
					t.Errorf("%s: got %d, %v", name, reply.Status, err)
				}
			})
		}
		callers.Wait()
	}
	i.expectCalls(1, http.StatusOK)
}
