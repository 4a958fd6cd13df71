package gateway

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"gatehouse/internal/directory"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

// TrialRequest is a request as someone typed it.
type TrialRequest struct {
	// Target is a path with its query, or a whole URL, whose host is ignored.
	Method, Target string
	// Headers has one "Name: value" on each line.
	Headers, Body string
	// From is the caller's address. The zero value is loopback.
	From netip.Addr
	// Credentials, if set, are added where the deployed version looks for them.
	Credentials *model.Credentials
}

// Trial is what the gateway would do with a request. It holds no secret.
type Trial struct {
	// Steps are in the order they ran. If the request was refused, the last one says why.
	Steps []Step
	// Reply is what the caller would get, or nil if the request would be forwarded.
	Reply *model.ErrorReply
	// Reason is empty unless the Reply is a refusal.
	Reason model.Reason
	// ApplicationID is 0 if the credentials name no application.
	ApplicationID model.ID
	// Upstream is the URL that it would be forwarded to, without the query. Those of several addresses are joined by "or".
	Upstream string
}

// Step is the result of one check.
type Step struct {
	Name, Detail string
	Refused      bool
}

// Try runs the real checks on a request. It counts nothing, forwards nothing and records no refusal.
// Faults in what was typed are a *model.Invalid on method, target or headers.
func (g *Gateway) Try(ctx context.Context, serviceID model.ID, env model.Environment, typed TrialRequest) (Trial, error) {
	site, r, err := g.prepare(ctx, serviceID, env, typed)
	if err != nil {
		return Trial{}, err
	}
	x := g.newExchange(r, site)
	x.Check.Count, x.trial = false, &Trial{}
	if p, ok := site.Program.(*program); ok {
		x.onlyChecks = len(p.all) == 0
	}
	x.trial.passed("Host", "%s is served by version %d in %s", r.Host, site.Version, env)
	reply := x.decide()
	trial := x.trial
	if app := x.findCaller(); app != nil && !x.isStray(app) {
		trial.ApplicationID = app.ID
	}
	if reply == nil && x.destination == nil && x.Diversion != nil {
		// Without the query, where the application's credentials may have been added.
		reply = x.Diversion.Answer(&x.Call, x.mask().Path(r.RequestURI))
	}
	if reply != nil {
		trial.Reply, trial.Reason = &reply.ErrorReply, reply.Reason
	} else {
		trial.Upstream = x.upstreamURLs()
	}
	return *trial, nil
}

// prepare addresses a typed request to what an environment serves.
func (g *Gateway) prepare(ctx context.Context, serviceID model.ID, env model.Environment, typed TrialRequest) (*directory.Site, *http.Request, error) {
	service := g.directory.Service(serviceID)
	if service == nil {
		return nil, nil, model.ErrNotFound
	}
	site := service.Site(env)
	if site == nil {
		return nil, nil, model.NewInvalid("environment", "has nothing deployed yet")
	}
	var in model.Integration
	if p, ok := site.Program.(*program); ok {
		in = p.integration
	}
	r, err := typed.build(ctx, model.HostnameOf(in.PublicURL(env)))
	if err != nil {
		return nil, nil, err
	}
	if typed.Credentials != nil {
		addCredentials(r, service.AuthMode, in, *typed.Credentials)
	}
	return site, r, nil
}

// build reads the request with net/http's own parser, so that it is judged as one from the network would be.
func (t TrialRequest) build(ctx context.Context, host string) (*http.Request, error) {
	method, target := strings.ToUpper(cmp.Or(model.Trim(t.Method), http.MethodGet)), cmp.Or(model.Trim(t.Target), "/")
	if !strings.HasPrefix(target, "/") && !strings.Contains(target, "://") {
		target = "/" + target
	}
	parse := func(method, target string, headers []string) (*http.Request, error) {
		head := strings.Join(append([]string{method + " " + target + " HTTP/1.1"}, headers...), "\r\n")
		return http.ReadRequest(bufio.NewReader(strings.NewReader(head + "\r\n\r\n")))
	}
	if _, err := parse(method, "/", nil); err != nil || strings.ContainsAny(method, " \r\n") {
		return nil, model.NewInvalid("method", "is not an HTTP method")
	}
	if _, err := parse(method, target, nil); err != nil || strings.ContainsAny(target, " \r\n") {
		return nil, model.NewInvalid("target", "is not a valid path and query: write a space as %%20 and a percent sign as %%25")
	}
	var headers []string
	for line := range strings.Lines(t.Headers) {
		if line = model.Trim(line); line != "" {
			headers = append(headers, line)
		}
	}
	r, err := parse(method, target, headers)
	if err != nil {
		return nil, model.NewInvalid("headers", "must each be a line such as Referer: https://example.com/")
	}
	r.Host, r.Body, r.ContentLength = host, io.NopCloser(strings.NewReader(t.Body)), int64(len(t.Body))
	r.RemoteAddr = netip.AddrPortFrom(cmp.Or(t.From, netip.AddrFrom4([4]byte{127, 0, 0, 1})), 0).String()
	return r.WithContext(ctx), nil
}

func addCredentials(r *http.Request, mode model.AuthMode, in model.Integration, c model.Credentials) {
	pairs := [][2]string{{in.AppIDName, c.AppID}, {in.AppKeyName, c.AppKey}}
	if mode == model.AuthUserKey {
		pairs = [][2]string{{in.UserKeyName, c.UserKey}, {}}
	}
	if in.CredentialsLocation == model.InAuthorization {
		r.SetBasicAuth(pairs[0][1], pairs[1][1])
		return
	}
	for _, pair := range pairs {
		switch path, query, _ := strings.Cut(r.RequestURI, "?"); {
		case pair[1] == "":
		case in.CredentialsLocation == model.InHeaders:
			r.Header.Set(pair[0], pair[1])
		default:
			r.RequestURI = strings.TrimSuffix(path+"?"+pair[0]+"="+url.QueryEscape(pair[1])+"&"+query, "&")
		}
	}
}

func (t *Trial) passed(name, format string, args ...any) {
	t.Steps = append(t.Steps, Step{Name: name, Detail: fmt.Sprintf(format, args...)})
}

// ended adds the step that answered the request.
func (t *Trial) ended(name string, reply *policy.Reply) {
	step := Step{Name: name, Detail: reply.Detail, Refused: reply.Reason != ""}
	if !step.Refused {
		step.Detail = "answers the request itself"
	}
	t.Steps = append(t.Steps, step)
}
