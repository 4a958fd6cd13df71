package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// installation is a data directory with a service and an application, served by a real process.
type installation struct {
	*harness.Process
	t       *testing.T
	data    string
	service *harness.Service
	app     harness.Application
}

func install(t *testing.T, upstream string, options ...harness.Option) *installation {
	t.Helper()
	g := harness.Start(t, options...)
	service := g.NewService(harness.ServiceSpec{Upstream: upstream, Limits: map[model.Period]int64{model.Eternity: 1e9}})
	i := &installation{t: t, data: g.Config.DataDir, service: service, app: service.NewApplication(consumers.NewApplication{})}
	g.Stop()
	return i
}

func (i *installation) command(args ...string) harness.Invocation {
	return harness.Invocation{Args: args, Env: []string{"GATEHOUSE_DATA=" + i.data, "GATEHOUSE_ADMIN_TOKEN=" + harness.AdminToken}}
}

func (i *installation) serve(args ...string) *installation {
	i.t.Helper()
	i.Process = gatehouse.Serve(i.t, i.command(args...))
	return i
}

// call gives the status of a gateway call, or 0 if there was no answer.
func (i *installation) call(path string) int {
	reply, err := harness.Send(i.GatewayURL, harness.Request{Host: i.service.Host, Target: path + "?user_key=" + i.app.Key})
	if err != nil {
		return 0
	}
	return reply.Status
}

func (i *installation) expectCalls(count, status int) {
	i.t.Helper()
	for range count {
		if got := i.call("/"); got != status {
			i.t.Fatalf("a call got %d, want %d", got, status)
		}
	}
}

// load calls until the server has gone. The function that it gives waits for that.
func (i *installation) load() (answered *atomic.Int64, wait func()) {
	answered = &atomic.Int64{}
	var callers sync.WaitGroup
	for range 4 {
		callers.Go(func() {
			for i.call("/") == http.StatusOK {
				answered.Add(1)
				time.Sleep(2 * time.Millisecond)
			}
		})
	}
	harness.Eventually(i.t, "calls flow", func() bool { return answered.Load() > 20 })
	return answered, callers.Wait
}

func (i *installation) admin(status int, method, target string) string {
	i.t.Helper()
	separator := "?"
	if strings.Contains(target, "?") {
		separator = "&"
	}
	request := harness.Request{Method: method, Target: target + separator + "access_token=" + harness.AdminToken}
	reply := harness.Must(harness.Send(i.AdminURL, request))(i.t)
	if reply.Status != status {
		i.t.Fatalf("%s %s got %d %s, want %d", method, target, reply.Status, reply.Body, status)
	}
	return reply.Body
}

func (i *installation) suspend(status int) string {
	i.t.Helper()
	return i.admin(status, http.MethodPut, fmt.Sprintf("/admin/api/accounts/%s/applications/%s/suspend.json", i.app.AccountID, i.app.ID))
}

// hits is the application's count, on which its statistics and its limit must agree.
func (i *installation) hits() int64 {
	i.t.Helper()
	var report struct{ Total int64 }
	day := func(offset int) string { return time.Now().AddDate(0, 0, offset).Format(time.DateOnly) }
	body := i.admin(http.StatusOK, http.MethodGet,
		fmt.Sprintf("/stats/applications/%s/usage.json?metric_name=hits&granularity=day&since=%s&until=%s", i.app.ID, day(-2), day(2)))
	if err := json.Unmarshal([]byte(body), &report); err != nil {
		i.t.Fatal(err)
	}
	target := fmt.Sprintf("/transactions/authorize.xml?service_token=%s&service_id=%s&user_key=%s", i.service.Token, i.service.ID, i.app.Key)
	expectText(i.t, harness.Must(harness.Send(i.AdminURL, harness.Request{Target: target}))(i.t).Body, fmt.Sprintf("<current_value>%d<", report.Total))
	return report.Total
}

func (i *installation) awaitLog(text string) {
	i.t.Helper()
	harness.Eventually(i.t, "the log says "+text, func() bool { return strings.Contains(i.Log.String(), text) })
}

func expectText(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from %s", want, text)
		}
	}
}

func succeed(t *testing.T, call harness.Invocation) string {
	t.Helper()
	output, status := gatehouse.Run(t, call)
	if status != 0 {
		t.Fatalf("%v: status %d and %s", call.Args, status, output)
	}
	return output
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
