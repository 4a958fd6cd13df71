package portals_test

import (
	"fmt"
	"net/http"
	"regexp"
	"testing"

	"gatehouse/web"
	"gatehouse/web/admin"
	"gatehouse/web/portal"
)

// traits say what a route answers, and whom. Without any of the last ones it needs a user, and its POST a full admin.
type traits int

const (
	page   traits = 1 << iota // answers GET
	action                    // answers POST
	// public needs no session.
	public
	// owned names something of one account, which no other may find.
	owned
	// harmless is a POST that a read-only admin may send.
	harmless
	// byLink is for whoever holds a token. The walk has none, so it tries the bare pattern.
	byLink
	// endsSession is tried last.
	endsSession
	// notHTML is a file or a redirect, with nothing of its own to look at.
	notHTML

	form = page | action
)

// route is what the tests know of one pattern.
type route struct {
	pattern string
	traits
	// examples are addresses to try, where the pattern with its parameters filled in is not enough.
	examples []string
}

func at(pattern string, t traits, examples ...string) route { return route{pattern, t, examples} }

func (t traits) has(other traits) bool { return t&other != 0 }

func (r route) methods() (methods []string) {
	if r.has(page) {
		methods = append(methods, http.MethodGet, http.MethodHead)
	}
	if r.has(action) {
		methods = append(methods, http.MethodPost)
	}
	return methods
}

var parameter = regexp.MustCompile(`:[a-zA-Z]+`)

// addresses are the route's examples, without those that name something the installation lacks.
func (in *installation) addresses(r route) (addresses []string) {
	examples := r.examples
	if examples == nil {
		examples = []string{r.pattern}
	}
	for _, example := range examples {
		lacks := false
		address := parameter.ReplaceAllStringFunc(example, func(name string) string {
			value, ok := in.values[name[1:]]
			lacks = lacks || !ok
			return fmt.Sprint(value)
		})
		if !lacks {
			addresses = append(addresses, address)
		}
	}
	return addresses
}

// requireKnownRoutes compares the tables with the routers, so that no page escapes the tests that walk the tables.
func (in *installation) requireKnownRoutes(t *testing.T) {
	adminRouter, portalRouter := web.NewRouter(), web.NewRouter()
	admin.Mount(adminRouter, admin.Deps{})
	portal.Mount(portalRouter, portal.Deps{})
	var forAdmins, forDevelopers []string
	for _, r := range adminRouter.Routes() {
		forAdmins = append(forAdmins, r.Method+" "+r.Path)
	}
	for _, r := range portalRouter.Routes() {
		forDevelopers = append(forDevelopers, r.Method+" "+r.Path)
	}
	in.compareRoutes(t, "adminRoutes", adminRoutes(), forAdmins)
	in.compareRoutes(t, "developerRoutes", developerRoutes(), forDevelopers)
}

func (in *installation) compareRoutes(t *testing.T, name string, table []route, served []string) {
	known := map[string]bool{"echo_route_not_found /*": true}
	for _, r := range table {
		if len(in.addresses(r)) < max(1, len(r.examples)) {
			t.Errorf("%s: the installation has no value for a parameter of %s", name, r.pattern)
		}
		for _, method := range r.methods() {
			known[method+" "+r.pattern] = true
		}
	}
	for _, r := range served {
		if !known[r] {
			t.Errorf("%s lacks %s: add it, with who may have it", name, r)
		}
		delete(known, r)
	}
	for gone := range known {
		t.Errorf("%s has %s, which is not served", name, gone)
	}
}
