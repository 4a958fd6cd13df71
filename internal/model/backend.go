package model

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// Backend is a private API with metrics and mapping rules of its own. Services mount it on paths, and can share it.
type Backend struct {
	ID         ID
	SystemName string
	// Implicit marks one that only stands for a service's private URL: it is that service's only mount, at /, and has one address,
	// no rules and no metric but hits. The portal does not list it, and it is deleted with the service.
	Implicit bool
	BackendSettings
	CreatedAt, UpdatedAt time.Time
}

// BackendSettings are the parts of a backend that can be edited. Its addresses act in a service once that is deployed.
type BackendSettings struct {
	Name, Description string
	// SearchName is Name folded. Validate sets it.
	SearchName string
	PrivateURL string
	// OtherURLs are further addresses of the same API, which take calls in turn with PrivateURL.
	OtherURLs   []string    `gorm:"column:other_urls;serializer:json"`
	Annotations Annotations `gorm:"serializer:json"`
}

// MaxAddresses is how many addresses a backend can have, and MaxMounts how many backends a service.
const (
	MaxAddresses = 32
	MaxMounts    = 500
)

const maxBackendName = 511

// URLs are all of the backend's addresses.
func (s BackendSettings) URLs() []string { return append([]string{s.PrivateURL}, s.OtherURLs...) }

// Validate tidies and checks the settings.
func (s *BackendSettings) Validate() error {
	var v Invalid
	if v.prose("name", &s.Name, maxBackendName, ""); s.Name == "" {
		v.Add("name", Blank)
	}
	s.SearchName = Fold(s.Name)
	v.paragraph("description", &s.Description)
	if v.privateURL("private_endpoint", &s.PrivateURL); s.PrivateURL == "" {
		v.Add("private_endpoint", Blank)
	}
	v.otherURLs("other_endpoints", s)
	v.annotations(s.Annotations)
	return v.Err()
}

func (v *Invalid) privateURL(field string, value *string) {
	v.baseURL(field, value, "http", "https", "ws", "wss")
}

func (v *Invalid) otherURLs(field string, s *BackendSettings) {
	typed := s.OtherURLs
	s.OtherURLs = nil
	for _, address := range typed {
		var own Invalid
		switch own.privateURL(field, &address); {
		case own.Err() != nil:
			v.Add(field, "has %s, which %s", Excerpt(address, 60), own.Problems[0].Message)
		case address == "":
		case slices.Contains(s.URLs(), address):
			v.Add(field, "has %s twice", ShortURL(address))
		case len(s.OtherURLs) == MaxAddresses-1:
			v.Add(field, "are too many (a backend can have %d addresses)", MaxAddresses)
			return
		default:
			s.OtherURLs = append(s.OtherURLs, address)
		}
	}
}

// MetricName is the system name of one of the backend's metrics: the given one, with the backend's ID after a dot.
func (b Backend) MetricName(name string) string { return b.BareMetricName(name) + "." + b.ID.String() }

// BareMetricName takes the backend's ID off a metric's system name, if it is there.
func (b Backend) BareMetricName(name string) string {
	return strings.TrimSuffix(Trim(name), "."+b.ID.String())
}

// BackendOfMetric is the backend whose ID ends a metric's system name, or 0.
func BackendOfMetric(name string) ID {
	_, suffix, _ := strings.Cut(name, ".")
	id, _ := ParseID(suffix) // 0 for anything else
	return id
}

// Subject names the backend in the audit log.
func (b Backend) Subject() Subject { return Subject{"backend", b.ID, b.Name} }

// Mount puts a backend on a path of a service's draft. 3scale calls it a backend usage.
type Mount struct {
	ID                   ID
	ServiceID, BackendID ID
	// Path has one leading slash and no trailing one.
	Path                 string
	CreatedAt, UpdatedAt time.Time

	Service Service
	Backend Backend
}

// ValidateMountPath tidies and checks a mount's path. It is a literal, written without escapes.
func ValidateMountPath(path *string) error {
	var v Invalid
	v.line("path", path)
	segments := strings.FieldsFunc(*path, func(r rune) bool { return r == '/' })
	switch {
	case strings.Contains(*path, "://"):
		v.Add("path", "must be a path such as /v1, without a scheme or host")
	case strings.ContainsAny(*path, "*{}") || strings.Contains("/"+*path, "/:"):
		v.Add("path", "is not a pattern: write /v1 for all that is below /v1")
	case strings.ContainsAny(*path, "?#;%\\ \"'<>^`|"):
		v.Add("path", "can't hold a space, a quote or any of ? # ; %% \\ < > ^ |")
	case slices.Contains(segments, ".") || slices.Contains(segments, ".."):
		v.Add("path", "can't have . or .. as a segment")
	}
	if v.Err() == nil {
		*path = "/" + strings.Join(segments, "/")
	}
	return v.Err()
}

// Route is a mount as deployed, with its backend as that was at the time.
type Route struct {
	Path string `json:"path"`
	// BackendID is 0 for a service's mere private URL.
	BackendID ID `json:"backend_id"`
	// Backend is the system name.
	Backend string   `json:"backend"`
	URLs    []string `json:"urls"`
	// Rules are matched against what follows Path, after the service's own.
	Rules []Rule `json:"rules,omitempty"`
}

// AllRoutes gives the routes in the order they were mounted. A service that has only a private URL has that at /.
func (c Config) AllRoutes() []Route {
	if len(c.Routes) == 0 && c.PrivateURL != "" {
		return []Route{{Path: "/", URLs: []string{c.PrivateURL}}}
	}
	return c.Routes
}

// Plain tells whether PrivateURL says all that there is to say of where calls go.
func (c Config) Plain() bool {
	return len(c.Routes) == 0 || len(c.Routes) == 1 && c.Routes[0].Path == "/" && len(c.Routes[0].URLs) == 1 && len(c.Routes[0].Rules) == 0
}

// AllRules are the service's own and then its backends', whose patterns get their path in front.
func (c Config) AllRules() []Rule {
	rules := slices.Clone(c.Rules)
	for _, route := range c.Routes {
		for _, rule := range route.Rules {
			rule.Pattern = route.FullPattern(rule)
			rules = append(rules, rule)
		}
	}
	return rules
}

// FullPattern is a rule's pattern as callers see it.
func (r Route) FullPattern(rule Rule) string { return strings.TrimSuffix(r.Path, "/") + rule.Pattern }

// SameBackend tells whether two routes have the same addresses and rules.
func (r Route) SameBackend(other Route) bool {
	return slices.Equal(r.URLs, other.URLs) && slices.Equal(r.Rules, other.Rules)
}

// Serves tells whether the config has the route, with its backend just so.
func (c Config) Serves(route Route) bool {
	return slices.ContainsFunc(c.AllRoutes(), func(own Route) bool { return own.Path == route.Path && own.SameBackend(route) })
}

func sameRoutes(a, b Config) bool {
	byPath := func(routes []Route) []Route {
		return slices.SortedFunc(slices.Values(routes), func(x, y Route) int { return cmp.Compare(x.Path, y.Path) })
	}
	if a.Plain() && b.Plain() {
		return ShortURL(a.PrivateURL) == ShortURL(b.PrivateURL)
	}
	return slices.EqualFunc(byPath(a.Routes), byPath(b.Routes), func(x, y Route) bool {
		return x.Path == y.Path && x.BackendID == y.BackendID && x.SameBackend(y)
	})
}
