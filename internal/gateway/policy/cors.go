package policy

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"

	"gatehouse/internal/model"
)

// CORS is the policy's name in a chain.
const CORS = "cors"

type corsConfig struct {
	AllowOrigin      string   `json:"allow_origin" label:"Allowed origin" hint:"*, an origin such as https://app.example.com, or a regular expression for the whole origin or host. Empty allows the caller's own."`
	AllowMethods     []string `json:"allow_methods" label:"Allowed methods" hint:"Empty allows the method that the browser asks for."`
	AllowHeaders     []string `json:"allow_headers" label:"Allowed headers" hint:"Empty allows the headers that the browser asks for."`
	AllowCredentials *bool    `json:"allow_credentials" label:"Allow credentials" default:"true"`
	MaxAge           *int     `json:"max_age" label:"Seconds to cache a preflight" default:"600"`
}

type cors struct {
	Passive
	config              corsConfig
	origins             *expression
	credentials, maxAge string
}

func corsKind() Kind {
	return configured(Kind{
		Name: CORS, Label: "CORS", BeforeAPIcast: true,
		Summary: "Answers browsers' preflights, and adds CORS headers to every response.",
	}, compileCORS)
}

func compileCORS(config corsConfig, _ Setting) (Policy, error) {
	p := &cors{config: config, credentials: "true", maxAge: "600"}
	if config.AllowCredentials != nil {
		p.credentials = strconv.FormatBool(*config.AllowCredentials)
	}
	if config.MaxAge != nil {
		p.maxAge = strconv.Itoa(*config.MaxAge)
	}
	for field, list := range map[string][]string{"allow_methods": config.AllowMethods, "allow_headers": config.AllowHeaders} {
		if !httpguts.ValidHeaderFieldValue(strings.Join(list, "")) {
			return nil, invalid(field, "can't contain control characters")
		}
	}
	for i, method := range config.AllowMethods {
		config.AllowMethods[i] = strings.ToUpper(method) // browsers compare it exactly
	}
	origin := model.Trim(config.AllowOrigin)
	if literalOrigin.MatchString(origin) {
		p.config.AllowOrigin = asBrowsersSendIt(origin)
		return p, nil
	}
	if _, err := compileRegexp(origin); err != nil {
		return nil, within("allow_origin", err)
	}
	var err error
	p.origins, err = compileRegexp(originExpression(origin))
	return p, within("allow_origin", err)
}

func (c corsConfig) review(r review) {
	r.origin(model.Trim(c.AllowOrigin))
	check := func(field string, list []string, example string) {
		for name := range strings.SplitSeq(strings.Join(list, ","), ",") {
			name = model.Trim(name)
			if name != "" && name != "*" && (!httpguts.ValidHeaderFieldName(name) || strings.ContainsAny(name, "*|") || strings.EqualFold(name, model.AnyMethod)) {
				r.doubt(field, "has %q, which is not one name such as %s: list each, or leave the field out to allow all", model.Excerpt(name, 60), example)
			}
		}
	}
	check("allow_methods", c.AllowMethods, "GET")
	check("allow_headers", c.AllowHeaders, "Content-Type")
}

func isPreflight(r *http.Request) bool {
	return r.Method == http.MethodOptions && r.Header.Get("Origin") != "" && r.Header.Get("Access-Control-Request-Method") != ""
}

func (p *cors) Early(call *Call) *Reply {
	if isPreflight(call.Request) {
		return &Reply{ErrorReply: model.ErrorReply{Status: http.StatusNoContent}}
	}
	return nil
}

func (p *cors) Respond(call *Call, response Response) *Reply {
	asked, header := call.Request.Header, response.Header
	// Also without an Origin, or a cache would serve that response to a browser.
	vary(header, "Origin")
	origin := asked.Get("Origin")
	if origin == "" {
		return nil
	}
	if isPreflight(call.Request) {
		vary(header, "Access-Control-Request-Method")
		vary(header, "Access-Control-Request-Headers")
	}
	allowed, err := p.allowed(origin, call)
	if replace(header, "Access-Control-Allow-Origin", allowed); err != nil {
		return Fail(err)
	}
	replace(header, "Access-Control-Allow-Methods", listedOrAsked(p.config.AllowMethods, asked["Access-Control-Request-Method"]))
	replace(header, "Access-Control-Allow-Headers", listedOrAsked(p.config.AllowHeaders, asked["Access-Control-Request-Headers"]))
	replace(header, "Access-Control-Allow-Credentials", p.credentials)
	replace(header, "Access-Control-Max-Age", p.maxAge)
	return nil
}

func (p *cors) allowed(origin string, call *Call) (string, error) {
	if p.origins == nil {
		return cmp.Or(p.config.AllowOrigin, origin), nil
	}
	if matched, err := p.origins.matches(origin, call); !matched {
		return "", err
	}
	return origin, nil
}

func listedOrAsked(listed, asked []string) string {
	if listed == nil {
		listed = asked
	}
	return strings.Join(listed, ", ")
}

func vary(header http.Header, name string) {
	if !httpguts.HeaderValuesContainsToken(header["Vary"], name) {
		header.Add("Vary", name)
	}
}

// replace leaves one value, whatever the upstream sent, or none if it is empty.
func replace(header http.Header, name, value string) {
	if header.Del(name); value != "" {
		header.Set(name, value)
	}
}
