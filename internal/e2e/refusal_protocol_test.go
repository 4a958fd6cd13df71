package e2e_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func refuseWith401(in *model.Integration) { in.AuthMissing.Status, in.AuthFailed.Status = 401, 401 }

func TestA401HasTheChallengeOfItsService(t *testing.T) {
	g := harness.Start(t)
	for _, c := range []struct {
		mode                model.AuthMode
		location            model.CredentialsLocation
		authorization, want string
	}{
		{model.AuthAppID, model.InAuthorization, "", `Basic realm="HOST", charset="UTF-8"`},
		{model.AuthUserKey, model.InAuthorization, "Basic bm86", `Basic realm="HOST", charset="UTF-8"`},
		{model.AuthUserKey, model.InAuthorization, "Bearer no", `Bearer realm="HOST", error="invalid_token"`},
		{model.AuthUserKey, model.InQuery, "", `Key realm="HOST", in="query", names="user_key"`},
		{model.AuthAppID, model.InHeaders, "", `Key realm="HOST", in="headers", names="app_id app_key"`},
	} {
		s := g.NewService(harness.ServiceSpec{
			Name:        string(c.mode) + string(c.location) + c.authorization,
			Settings:    func(s *model.ServiceSettings) { s.AuthMode = c.mode },
			Integration: func(in *model.Integration) { in.CredentialsLocation = c.location },
		})
		request := harness.Request{Target: "/", Headers: header{"Authorization": c.authorization}}
		harness.Equal(t, "a 403", s.Call(request).Header.Get("WWW-Authenticate"), "")
		s.Configure(refuseWith401)
		harness.Equal(t, "a 401", s.Call(request).Header.Get("WWW-Authenticate"), strings.Replace(c.want, "HOST", s.Host, 1))
	}
}

func TestABearerChallengeSaysWhatIsWrong(t *testing.T) {
	s := startTokenService(t, refuseWith401)
	bare, token := `Bearer realm="`+s.Host+`"`, s.issuer.Token(client, nil)
	harness.Equal(t, "no token", s.Get("/").Header.Get("WWW-Authenticate"), bare)
	harness.Equal(t, "a bad one", s.with("no").Header.Get("WWW-Authenticate"), bare+`, error="invalid_token"`)
	s.g.Clock.Advance(48 * time.Hour)
	harness.Equal(t, "an old one", s.with(token).Header.Get("WWW-Authenticate"), bare+`, error="invalid_token", error_description="The token has expired"`)
}

func TestAGRPCWebRefusalIsAHeadAndIsListedWithItsRealStatus(t *testing.T) {
	g := harness.Start(t)
	s := g.NewService(harness.ServiceSpec{Integration: func(in *model.Integration) { in.AuthMissing.Body = "100% nö\nkey " + strings.Repeat("é", 900) }})
	call := func(contentType string) harness.Reply {
		return s.Call(harness.Request{Method: "POST", Target: "/t.S/M", Headers: header{"Content-Type": contentType}, Body: "\x00\x00\x00\x00\x00"})
	}
	for _, contentType := range []string{"application/grpc-web", "application/grpc-web+proto", "application/grpc-web-text", "application/grpc+json"} {
		reply := call(contentType + "; charset=utf-8")
		got := [3]string{reply.Header.Get("Content-Type"), reply.Header.Get("Grpc-Status"), reply.Body}
		harness.Equal(t, "status", reply.Status, 200)
		harness.Equal(t, "type, code and body", got, [3]string{contentType, "16", ""})
		harness.Equal(t, "message", reply.Header.Get("Grpc-Message"), "100%25 n%C3%B6%0Akey "+url.PathEscape(strings.Repeat("é", 505)))
		reply.Status = 403
		expectRefusal(t, g, reply, 0, model.CredentialsMissing, "")
	}
	harness.Equal(t, "another type", call("application/grpcish").Status, 403)
}

func TestCORSExposesTheGatewaysHeadersBesideOthers(t *testing.T) {
	g := harness.Start(t)
	const name = "Access-Control-Expose-Headers"
	upstream := serve(t, func(w http.ResponseWriter, _ *http.Request) { w.Header().Set(name, "X-Total, ratelimit-limit") })
	cors, admins := model.NewPolicy("cors"), model.NewPolicy("headers")
	cors.Configuration = []byte(`{"allow_origin":"(a|b).test"}`)
	admins.Configuration = []byte(`{"response":[{"op":"push","header":"` + name + `","value":"X-Admin"}]}`)
	s := g.NewService(harness.ServiceSpec{Upstream: upstream, Limits: map[model.Period]int64{model.Day: 1}, Integration: func(in *model.Integration) {
		refuseWith401(in)
		in.Policies = model.Chain{cors, model.NewPolicy("rate_limit_headers"), model.NewPolicy(model.PolicyAPIcast), admins}
	}})
	s.NewApplication(consumers.NewApplication{UserKey: "key"})
	exposed := func(target, origin, contentType string) string {
		reply := s.Call(harness.Request{Method: "POST", Target: target, Headers: header{"Origin": origin, "Content-Type": contentType}})
		return strings.Join(reply.Header.Values(name), " | ")
	}
	harness.Equal(t, "admitted", exposed("/?user_key=key", "https://a.test", ""), "X-Total, ratelimit-limit, X-Admin, Ratelimit-Remaining, Ratelimit-Reset")
	harness.Equal(t, "over the limit", exposed("/?user_key=key", "https://a.test", ""), "X-Admin, X-Request-Id, Retry-After")
	harness.Equal(t, "no key", exposed("/", "https://a.test", "application/grpc-web"), "X-Admin, X-Request-Id, Www-Authenticate, Grpc-Status, Grpc-Message")
	harness.Equal(t, "another origin", exposed("/", "https://c.test", ""), "X-Admin")
}
