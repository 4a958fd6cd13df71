package gateway

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"gatehouse/internal/directory"
	"gatehouse/internal/gateway/location"
	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
	"gatehouse/internal/wire/proxy"
)

// routes are where a version's calls can go.
type routes struct {
	// root is the route at /, or nil. The others are in mounted, and none of their paths is longer than longestMount.
	root         *route
	mounted      map[string]*route
	longestMount int
	all          []*route
	// locations are those of every route's addresses.
	locations []*location.Private
	// targets are the APIs that policies send calls to.
	targets map[*policy.Target]*destination
	plain   bool
}

// route is a mounted backend.
type route struct {
	destination
	// mount has no closing slash, so it is empty for the root.
	mount, name string
	// rules is nil if the backend has none.
	rules *mapping.Rules
}

// destination is an API that takes calls.
type destination struct {
	urls    []string
	backend *proxy.Backend
	// locations has one for each URL. It is nil if the upstream's locations are kept as they are.
	locations []*location.Private
}

func (p *program) compileRoutes(config model.Config) error {
	settings := proxy.Settings{HostRewrite: config.HostRewrite, SecretToken: config.SecretToken, CA: config.UpstreamCA}
	for _, step := range p.chain {
		if connector, ok := step.(policy.Connector); ok {
			connector.Connect(&settings)
		}
	}
	p.mounted, p.plain = map[string]*route{}, config.Plain()
	for _, deployed := range config.AllRoutes() {
		r := &route{mount: strings.TrimSuffix(deployed.Path, "/"), name: deployed.Backend}
		var err error
		if r.destination, err = p.newDestination(deployed.URLs, r.mount, settings); err == nil && len(deployed.Rules) > 0 {
			r.rules, err = mapping.CompileBelow(deployed)
		}
		if err != nil {
			return fmt.Errorf("the backend on %s: %w", deployed.Path, err)
		}
		if r.mount == "" {
			p.root = r
		} else {
			p.mounted[r.mount], p.longestMount = r, max(p.longestMount, len(r.mount))
		}
		p.all, p.locations = append(p.all, r), append(p.locations, r.locations...)
	}
	if len(p.all) == 0 && !config.NeedsNoBackend {
		return errors.New("there is no backend")
	}
	slices.SortStableFunc(p.locations, location.MostSpecificFirst)
	return p.compileTargets(settings)
}

func (p *program) compileTargets(settings proxy.Settings) error {
	p.targets = map[*policy.Target]*destination{}
	for _, step := range p.chain {
		diverter, ok := step.(policy.Diverter)
		if !ok {
			continue
		}
		for _, target := range diverter.Targets() {
			own := settings
			if target.Host != "" || !target.UsesHostRewrite {
				own.HostRewrite = target.Host
			}
			d, err := p.newDestination([]string{target.URL}, "", own)
			if err != nil {
				return err
			}
			p.targets[target] = &d
		}
	}
	return nil
}

func (p *program) newDestination(urls []string, mount string, settings proxy.Settings) (destination, error) {
	backend, err := proxy.NewBackend(urls, settings)
	d := destination{urls: urls, backend: backend}
	if err != nil || p.integration.KeepLocations {
		return d, err
	}
	for _, privateURL := range urls {
		private, err := location.NewPrivate(model.Integration{PrivateURL: privateURL, HostRewrite: settings.HostRewrite})
		if err != nil {
			return d, err
		}
		d.locations = append(d.locations, private.At(mount))
	}
	return d, nil
}

// routeOf finds the longest mount that a normalised path is under, by whole segments, or nil.
func (r *routes) routeOf(path string) *route {
	end := len(path)
	if end > r.longestMount {
		end = strings.LastIndexByte(path[:r.longestMount+1], '/')
	}
	for ; end > 0; end = strings.LastIndexByte(path[:end], '/') {
		if found := r.mounted[path[:end]]; found != nil {
			return found
		}
	}
	return r.root
}

// direct settles where the call goes, once every rewrite has been made and before anything is counted.
func (x *exchange) direct() *policy.Reply {
	var detail string
	switch to := x.Diversion; {
	case x.Seen.Path != x.Mapped.Path && x.program.routeOf(x.Seen.Path) != x.route:
		// It would reach a backend whose rules and limits it has not met.
		detail = "a rewrite behind apicast moves the path to another mount than the rules saw: put that policy before apicast"
	case to != nil:
		x.destination, x.upstreamPath = x.program.targets[to.Target], cmp.Or(to.RawPath, belowMount(x.Seen.RawPath, to.Mount))
		x.directed = true
		return nil
	case len(x.program.all) == 0 && x.onlyChecks:
		x.directed = true
		return nil
	case len(x.program.all) == 0:
		detail = "the service has no private URL, and is only for external checks"
	case x.route == nil:
		detail = "no backend is mounted on this path"
	default:
		x.destination, x.upstreamPath = &x.route.destination, belowMount(x.Seen.RawPath, x.route.mount)
		x.directed = true
		return nil
	}
	return &policy.Reply{ErrorReply: x.Integration.NoMatch, Reason: model.NoRuleMatched, Detail: detail}
}

// belowMount is empty for the mount itself, which stands for the backend's base path.
func belowMount(rawPath, mount string) string {
	switch {
	case mount != "":
		return mapping.RawAfter(rawPath, mount)
	case rawPath == "/":
		return ""
	}
	return rawPath
}

// Addresses gives each private URL that a site serves, after its backend's system name.
// A mere private base URL has the service's.
func Addresses(site *directory.Site) iter.Seq2[string, string] {
	return func(yield func(backend, privateURL string) bool) {
		p, compiled := site.Program.(*program)
		if !compiled {
			return
		}
		for _, r := range p.all {
			for _, privateURL := range r.urls {
				if !yield(cmp.Or(r.name, site.Service.SystemName), privateURL) {
					return
				}
			}
		}
	}
}
