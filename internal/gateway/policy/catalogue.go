package policy

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
	"gatehouse/internal/wire/peer"
)

// Kind is a policy that can be put in a chain.
type Kind struct {
	Name, Label, Summary string
	// BeforeAPIcast marks one that needs to stand ahead of apicast to have its whole effect.
	BeforeAPIcast bool
	// Idle marks one that is accepted for 3scale's sake and does nothing.
	Idle bool
	// Fields describe its configuration.
	Fields []Field

	compile func(json.RawMessage, Setting) (Policy, error)
	// review is nil if there is nothing to configure.
	review func(json.RawMessage, review)
}

// Setting is what a policy knows of its surroundings when it is compiled.
type Setting struct {
	Proxies peer.Proxies
	// Position counts the enabled policies before it.
	Position     int
	AfterAPIcast bool
	AuthFailed   model.ErrorReply
	// Verifier is the one that calls' tokens have passed. It is nil if the version has no issuer.
	Verifier *oidc.Verifier
	Now      func() time.Time
}

// Catalogue lists every policy, in the order they are offered.
func Catalogue() []Kind {
	return []Kind{
		fixed(Kind{Name: model.PolicyAPIcast, Label: "APIcast", Summary: "Checks credentials, mapping rules and limits."}, Passive{}),
		referrerKind(), corsKind(), ipCheckKind(), headersKind(), urlRewritingKind(), defaultCredentialsKind(),
		maintenanceModeKind(), payloadLimitsKind(), rateLimitHeadersKind(), upstreamConnectionKind(),
		claimCheckKind(), roleCheckKind(), introspectionKind(),
		routingKind(), upstreamKind(), capturesKind(), retryKind(), statusOverwriteKind(), mtlsKind(), httpProxyKind(), loggingKind(), echoKind(),
		idle("websocket", "WebSocket", "WebSockets always pass."),
		idle("caching", "Auth caching", "Every call is checked in process, so there is nothing to cache."),
		idle("3scale_batcher", "3scale batcher", "Every call is counted in process, so there is nothing to batch."),
	}
}

// Find gives the policy of that name.
func Find(name string) (Kind, bool) {
	kinds := Catalogue()
	if i := slices.IndexFunc(kinds, func(kind Kind) bool { return kind.Name == name }); i >= 0 {
		return kinds[i], true
	}
	return Kind{}, false
}

// Compile makes a chain entry ready to run. The gateway plays apicast itself, in that entry's place.
// A fault in one field of the configuration is a *FieldError.
func Compile(entry model.Policy, setting Setting) (Policy, error) {
	kind, ok := Find(entry.Name)
	switch {
	case Lacks(entry.Name):
		return nil, errLacking
	case !ok:
		return nil, errors.New("there is no such policy")
	}
	return kind.compile(entry.Configuration, setting)
}

// fixed completes a kind that has nothing to configure.
func fixed(kind Kind, policy Policy) Kind {
	kind.compile = func(json.RawMessage, Setting) (Policy, error) { return policy, nil }
	return kind
}

func idle(name, label, why string) Kind {
	return fixed(Kind{Name: name, Label: label, Summary: "Does nothing. " + why, Idle: true}, Passive{})
}

// configured completes a kind whose configuration is a C. Compile gets it decoded, with the rules in its tags applied.
func configured[C reviewed](kind Kind, compile func(C, Setting) (Policy, error)) Kind {
	kind.Fields = describe(reflect.TypeFor[C]())
	kind.compile = func(raw json.RawMessage, setting Setting) (Policy, error) {
		var config C
		if err := decode(raw, &config); err != nil {
			return nil, withNearestField(err, kind.Fields)
		}
		if err := complete(reflect.ValueOf(&config).Elem(), kind.Fields); err != nil {
			return nil, err
		}
		return compile(config, setting)
	}
	kind.review = func(raw json.RawMessage, r review) {
		var config C
		value := reflect.ValueOf(&config).Elem()
		// What does not decode is left for compile to explain.
		if decode(raw, &config) == nil && complete(value, kind.Fields) == nil && r.withinLimits(value, kind.Fields) {
			r.nullNumbers(raw, kind.Fields)
			config.review(r)
		}
	}
	return kind
}

// decode refuses unknown fields: a misspelt restriction must not pass for no restriction.
func decode(raw json.RawMessage, config any) error {
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(config)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return invalid(mismatch.Field, "can't be that %s", strings.Fields(mismatch.Value)[0])
	}
	if err != nil {
		return errors.New(strings.TrimPrefix(err.Error(), "json: "))
	}
	return nil
}

// FieldError is a fault in one field of a configuration.
type FieldError struct {
	// Path joins names and indexes from 0 with dots: request.0.header.
	Path string
	// Message continues the field's name.
	Message string
}

func (e *FieldError) Error() string { return e.Path + " " + e.Message }

func invalid(path, format string, args ...any) error {
	return &FieldError{path, fmt.Sprintf(format, args...)}
}

// within places an error, if there is one, below a field.
func within(field string, err error) error {
	if inner, ok := errors.AsType[*FieldError](err); ok {
		return &FieldError{field + "." + inner.Path, inner.Message}
	}
	if err != nil {
		return &FieldError{field, err.Error()}
	}
	return nil
}

// compileEach compiles the rows of a list field.
func compileEach[C, P any](field string, rows []C, compile func(C) (P, error)) ([]P, error) {
	compiled := make([]P, len(rows))
	for i, row := range rows {
		var err error
		if compiled[i], err = compile(row); err != nil {
			return nil, within(fmt.Sprint(field, ".", i), err)
		}
	}
	return compiled, nil
}

// Decides tells whether a policy needs only the request's head, and changes nothing that an API would get.
func Decides(name string) bool {
	return slices.Contains([]string{
		model.PolicyAPIcast, model.PolicyReferrer, "default_credentials", "ip_check", "jwt_claim_check", "keycloak_role_check", "logging",
		"maintenance_mode", "rate_limit_headers", "token_introspection", "websocket", "caching", "3scale_batcher",
	}, name)
}
