package accountapi

import (
	"net/http"
	"reflect"
	"slices"
	"strings"

	"gatehouse/internal/model"
)

// route is one call of the API.
type route struct {
	// methods are alike. The first is the usual one.
	methods       []string
	path, summary string
	scope         model.Scope
	jsonOnly      bool
	// takesFiles leaves the body to the handler, which reads it once the caller is known.
	takesFiles bool
	// takes are the structs that the parameters must fit. They may also be sent inside one of the wrappers.
	takes    []reflect.Type
	wrappers []string
	// targets are those whose defined fields are parameters too.
	targets []model.FieldTarget
	// keeps, if set, describes what the call cannot set.
	keeps func(*call) (readOnly, error)
	// gives is a zero answer, or nil if there is no body.
	gives  any
	handle func(*call) (any, error)
}

func newRoute[T any](path, summary string, handle func(*call) (T, error), takes []any, methods ...string) route {
	var zero T
	r := route{
		methods: methods, path: path, summary: summary, scope: model.ScopeAccountManagement, gives: zero,
		handle: func(c *call) (any, error) { return handle(c) },
	}
	for _, fields := range takes {
		r.takes = append(r.takes, reflect.TypeOf(fields))
	}
	return r
}

func get[T any](path, summary string, handle func(*call) (T, error), takes ...any) route {
	return newRoute(path, summary, handle, takes, http.MethodGet)
}

func post[T any](path, summary string, handle func(*call) (T, error), takes ...any) route {
	return newRoute(path, summary, handle, takes, http.MethodPost)
}

// update changes only the fields that are sent.
func update[T any](path, summary string, handle func(*call) (T, error), takes ...any) route {
	return newRoute(path, summary, handle, takes, http.MethodPut, http.MethodPatch)
}

func action[T any](path, summary string, handle func(*call) (T, error), takes ...any) route {
	return newRoute(path, summary, handle, takes, http.MethodPut)
}

func remove(path, summary string, handle func(*call) error) route {
	return newRoute(path, summary, func(c *call) (any, error) { return nil, handle(c) }, nil, http.MethodDelete)
}

func (r route) keeping(keeps func(*call) (readOnly, error)) route {
	r.keeps = keeps
	return r
}

func wrapped(names []string, routes ...route) []route {
	for i := range routes {
		routes[i].wrappers = names
	}
	return routes
}

// paged has the lists among the routes take a page.
func paged(routes []route) []route {
	for i, r := range routes {
		if _, lists := r.gives.(collection); lists {
			routes[i].takes = append(routes[i].takes, reflect.TypeFor[pageQuery]())
		}
	}
	return routes
}

func jsonOnly(scope model.Scope, routes ...route) []route {
	for i := range routes {
		routes[i].jsonOnly, routes[i].scope = true, scope
	}
	return routes
}

func (r route) writes() bool { return r.methods[0] != http.MethodGet }

func (r route) creates() bool { return r.methods[0] == http.MethodPost && !r.takesFiles }

func (r route) givesYAML() bool { return strings.HasSuffix(r.path, string(asYAML)) }

func (r route) updates() bool { return slices.Contains(r.methods, http.MethodPatch) }

// fields are the parameters that the route takes.
func (r route) fields() (fields []field) {
	for _, taken := range r.takes {
		fields = append(fields, declaredFields(taken)...)
	}
	return fields
}

func (r route) successStatus() int {
	if r.creates() {
		return http.StatusCreated
	}
	return http.StatusOK
}
