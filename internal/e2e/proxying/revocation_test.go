package proxying_test

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/websocket"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// endlessAPI never ends a call by itself. It reports each call's path as it begins, and as it ends.
type endlessAPI struct {
	url          string
	begun, ended chan string
}

func startEndlessAPI(t *testing.T) endlessAPI {
	api := endlessAPI{begun: make(chan string, 20), ended: make(chan string, 20)}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		api.begun <- r.URL.Path
		defer func() { api.ended <- r.URL.Path }()
		switch r.URL.Path {
		case "/socket":
			websocket.Handler(func(ws *websocket.Conn) { _, _ = io.Copy(ws, ws) }).ServeHTTP(w, r)
		case "/download":
			_, _ = io.Copy(w, endless{})
		case "/upload":
			_, _ = io.Copy(io.Discard, r.Body)
		case "/poll":
			<-r.Context().Done()
		default:
			w.(http.Flusher).Flush()
			for lines := bufio.NewScanner(r.Body); lines.Scan(); w.(http.Flusher).Flush() {
				say(w, lines.Text())
			}
			<-r.Context().Done()
		}
	}))
	server.Config.Protocols = http2Only()
	server.Config.Protocols.SetHTTP1(true)
	server.Start()
	t.Cleanup(server.Close)
	api.url = server.URL
	return api
}

func await(t *testing.T, what string, events <-chan string) string {
	t.Helper()
	select {
	case event := <-events:
		return event
	case <-time.After(20 * time.Second):
		t.Fatalf("gave up waiting for %s", what)
		return ""
	}
}

func expectCutOff(t *testing.T, what string, reader io.Reader) {
	t.Helper()
	if _, err := io.Copy(io.Discard, reader); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("%s was not cut off: %v", what, err)
	}
}

// openGRPC starts a stream that echoes lines.
func (f front) openGRPC(transport http.RoundTripper, key string) (io.Writer, io.Reader) {
	sent, sending := io.Pipe()
	request := f.request("POST", sent)
	request.Header.Set("Content-Type", "application/grpc")
	request.Header.Set("Key", key)
	response := harness.Must(transport.RoundTrip(request))(f.t) //nolint:bodyclose // closed below, which Must hides from the linter
	f.t.Cleanup(func() {
		_ = sending.Close()
		response.Body.Close()
	})
	return sending, response.Body
}

func (f front) application() model.Application {
	return harness.Must(f.Core().Applications.First(f.t.Context(), consumers.ApplicationFilter{UserKey: key}))(f.t)
}

func TestEveryKindOfOpenCallEndsWithItsKey(t *testing.T) {
	api := startEndlessAPI(t)
	f, transport := before(t, api.url), &http.Transport{Protocols: http2Only()}
	t.Cleanup(transport.CloseIdleConnections)
	app, other := f.application(), f.service.NewApplication(consumers.NewApplication{})
	harness.Must(f.Core().Limits.Create(t.Context(), app.PlanID, f.service.Hits.ID, model.LimitSettings{Period: model.Eternity, Value: 100}))(t)

	callers := map[string]io.Reader{}
	_, callers["a silent event stream"] = f.open("GET /events")
	_, callers["a download that nobody reads"] = f.open("GET /download")
	_, callers["a call that waits for its answer"] = f.open("GET /poll")
	_, callers["an upload"] = f.open("POST /upload", "Transfer-Encoding: chunked")
	_, callers["a WebSocket"] = f.open("GET /socket", "Upgrade: websocket", "Connection: Upgrade", "Origin: http://example.test",
		"Sec-WebSocket-Version: 13", "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==")
	_, callers["a gRPC stream"] = f.openGRPC(transport, key)
	neighbourIn, neighbourOut := f.openGRPC(transport, other.Key)
	for range len(callers) + 1 {
		await(t, "a call to begin", api.begun)
	}
	_, heldBack := f.open("POST /small", "Content-Length: 5")
	harness.Eventually(t, "the call that holds back its body is admitted", func() bool { return f.service.Used(app.ID) == int64(len(callers))+1 })

	harness.Must(f.Core().Keys.Regenerate(t.Context(), app.ID, ""))(t)
	for range callers {
		await(t, "the upstream to be let go", api.ended)
	}
	callers["a call that holds back its body"] = heldBack
	for what, reader := range callers {
		expectCutOff(t, what, reader)
	}
	say(neighbourIn, "still here\n")
	expectNext(t, neighbourOut, "still here")

	harness.Eventually(t, "each is listed", func() bool {
		return harness.Must(f.Refusals().Find(t.Context(), refusals.Filter{ApplicationID: app.ID, Reason: model.KeyReplaced}))(t).Total == len(callers)
	})
	if log := f.Log.String(); strings.Contains(log, "level=ERROR") {
		t.Errorf("the upstream was blamed: %s", log)
	}
}

func TestEveryRevocationEndsAnOpenCall(t *testing.T) {
	type revoke func(context.Context, front, model.Application) error
	for name, c := range map[string]struct {
		revoke revoke
		reason model.Reason
	}{
		"the key expires": {func(ctx context.Context, f front, app model.Application) error {
			_, err := f.Core().Keys.Update(ctx, app.ID, app.Keys[0].ID, func(s *model.KeySettings) { s.ExpiresAt = new(f.Clock.Now().Add(time.Hour)) })
			f.Clock.Advance(time.Hour)
			return err
		}, model.KeyExpired},
		"its grace period ends": {func(ctx context.Context, f front, app model.Application) error {
			_, err := f.Core().Keys.Rotate(ctx, app.ID, app.Keys[0].ID, time.Hour, "")
			f.Clock.Advance(time.Hour)
			return err
		}, model.KeyReplaced},
		"the application is suspended": {func(ctx context.Context, f front, app model.Application) error {
			return harness.ErrorOf(f.Core().Applications.Move(ctx, app.ID, model.Suspend))
		}, model.ApplicationNotActive},
		"the account is suspended": {func(ctx context.Context, f front, app model.Application) error {
			return harness.ErrorOf(f.Core().Accounts.Move(ctx, app.AccountID, model.Suspend))
		}, model.AccountNotActive},
		"the application is suspended for a moment": {func(ctx context.Context, f front, app model.Application) error {
			move := f.Core().Applications.Move
			return errors.Join(harness.ErrorOf(move(ctx, app.ID, model.Suspend)), harness.ErrorOf(move(ctx, app.ID, model.Resume)))
		}, model.ApplicationNotActive},
		"the account is suspended for a moment": {func(ctx context.Context, f front, app model.Application) error {
			move := f.Core().Accounts.Move
			return errors.Join(harness.ErrorOf(move(ctx, app.AccountID, model.Suspend)), harness.ErrorOf(move(ctx, app.AccountID, model.Resume)))
		}, model.AccountNotActive},
		"the application is deleted": {func(ctx context.Context, f front, app model.Application) error {
			return f.Core().Applications.Delete(ctx, app.ID)
		}, model.ApplicationUnknown},
		"the account is deleted": {func(ctx context.Context, f front, app model.Application) error {
			return f.Core().Accounts.Delete(ctx, app.AccountID)
		}, model.ApplicationUnknown},
		"the service is deleted": {func(ctx context.Context, f front, app model.Application) error {
			return f.Core().Services.Delete(ctx, app.ServiceID)
		}, model.ApplicationUnknown},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := before(t, startEndlessAPI(t).url)
			_, reader := f.open("GET /events")
			_, _, body := readResponse(t, reader)
			if err := c.revoke(t.Context(), f, f.application()); err != nil {
				t.Fatal(err)
			}
			expectCutOff(t, "the stream", body)
			harness.Eventually(t, "it is listed with its reason", func() bool {
				return harness.Must(f.Refusals().Find(t.Context(), refusals.Filter{Reason: c.reason}))(t).Total == 1
			})
		})
	}
}

func TestAnOpenCallGoesByItsOwnAppKey(t *testing.T) {
	g, api := harness.Start(t), startEndlessAPI(t)
	s := g.NewService(harness.ServiceSpec{Upstream: api.url, Settings: func(s *model.ServiceSettings) { s.AuthMode, s.MandatoryAppKey = model.AuthAppID, false }})
	f, app := front{g, t, s}, s.NewApplication(consumers.NewApplication{})
	open := func(path, key string) io.Reader {
		_, reader := f.open("GET " + path + "?app_id=" + app.AppID + "&app_key=" + key)
		await(t, "the call to begin", api.begun)
		return reader
	}
	alone := open("/alone", "")
	harness.Must(g.Core().Keys.Add(t.Context(), app.ID, "first-key"))(t)
	keys := harness.Must(g.Core().Keys.Add(t.Context(), app.ID, "second-key"))(t).Keys
	expectCutOff(t, "a call with the app ID alone", alone)
	harness.Equal(t, "the first call to end", await(t, "a call to end", api.ended), "/alone")

	open("/first", "first-key")
	second := open("/second", "second-key")
	harness.Must(g.Core().Keys.Rotate(t.Context(), app.ID, keys[0].ID, time.Hour, ""))(t)
	harness.Must(g.Core().Keys.Delete(t.Context(), app.ID, keys[1].ID))(t)
	expectCutOff(t, "a call with a deleted key", second)
	harness.Equal(t, "the second call to end", await(t, "a call to end", api.ended), "/second")
	select {
	case path := <-api.ended:
		t.Errorf("%s ended within its grace period", path)
	case <-time.After(500 * time.Millisecond):
	}
}
