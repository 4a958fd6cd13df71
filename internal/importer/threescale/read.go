package threescale

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"gatehouse/internal/model"
)

// Read takes a snapshot. Applications are listed before the accounts and plans that they refer to, so that a sign-up
// meanwhile leaves nothing dangling.
func (c *Client) Read(ctx context.Context) (s Snapshot, err error) {
	defer c.http.CloseIdleConnections()
	if s.Name, err = c.readName(ctx); err != nil {
		return s, err
	}
	if s.Applications, err = list[Application](ctx, c, listing{"/applications", "applications", true}); err != nil {
		return s, err
	}
	if s.Accounts, err = listWhole(ctx, c, listing{"/accounts", "accounts", true}, "accounts' users", c.readUsers); err != nil {
		return s, err
	}
	if err := c.readFieldsAndStaff(ctx, &s); err != nil {
		return s, err
	}
	readService := func(ctx context.Context, service *Service) error { return c.readService(ctx, service, s.Applications) }
	if s.Services, err = listWhole(ctx, c, listing{path: "/services", key: "services"}, "services", readService); err != nil {
		return s, err
	}
	// A 3scale from before there were backends has none to list.
	s.Backends, err = list[Backend](ctx, c, listing{path: "/backend_apis", key: "backend_apis"})
	if err != nil && !errors.Is(err, errNotFound) {
		return s, err
	}
	s.dropImplicitBackends()
	if s.Backends, err = complete(ctx, c, s.Backends, "backends", c.readBackend); err != nil {
		return s, err
	}
	s.Documents, err = list[Document](ctx, c, listing{path: "/active_docs", key: "api_docs"})
	if err != nil && !errors.Is(err, errNotFound) {
		return s, err
	}
	hasAppKeys := map[model.ID]bool{}
	for _, service := range s.Services {
		hasAppKeys[service.ID] = service.BackendVersion == Scalar(model.AuthAppID)
	}
	s.Applications, err = complete(ctx, c, s.Applications, "applications' keys and filters", func(ctx context.Context, app *Application) error {
		return c.readApplication(ctx, app, hasAppKeys[app.ServiceID])
	})
	return s, err
}

// dropImplicitBackends leaves a Gatehouse's services that have only a private URL with just that.
func (s *Snapshot) dropImplicitBackends() {
	implicit := map[model.ID]bool{}
	for _, backend := range s.Backends {
		implicit[backend.ID] = backend.Implicit
	}
	s.Backends = slices.DeleteFunc(s.Backends, func(b Backend) bool { return b.Implicit })
	for i := range s.Services {
		s.Services[i].Mounts = slices.DeleteFunc(s.Services[i].Mounts, func(m Mount) bool { return implicit[m.BackendID] })
	}
}

// readName also proves the token.
func (c *Client) readName(ctx context.Context) (string, error) {
	var provider struct {
		ID          model.ID
		AdminDomain string `json:"admin_domain"`
	}
	err := c.item(ctx, "/provider", "account", &provider)
	if errors.Is(err, errNotFound) {
		err = fmt.Errorf("%w: is this the address of 3scale's admin portal, and not of its developer portal?", err)
	}
	return fmt.Sprint(cmp.Or(provider.AdminDomain, model.HostnameOf(c.Source.Origin)), "/", provider.ID), err
}

// listWhole lists entities and reads their parts.
func listWhole[T any](ctx context.Context, c *Client, l listing, what string, readParts func(context.Context, *T) error) ([]T, error) {
	items, err := list[T](ctx, c, l)
	if err != nil {
		return nil, err
	}
	return complete(ctx, c, items, what, readParts)
}

// errGone means that an entity was deleted after it had been listed.
var errGone = errors.New("it has been deleted")

// unlessGone tells a part that is missing because its owner has been deleted from any other fault.
func (c *Client) unlessGone(ctx context.Context, owner string, err error) error {
	if errors.Is(err, errNotFound) && errors.Is(c.get(ctx, owner, "", &struct{}{}), errNotFound) {
		return errGone
	}
	return err
}

// complete reads the parts of several entities at a time, and leaves out those that are gone.
func complete[T any](ctx context.Context, c *Client, items []T, what string, readParts func(context.Context, *T) error) ([]T, error) {
	readers, ctx := errgroup.WithContext(ctx)
	readers.SetLimit(parallelCalls)
	var counting sync.Mutex
	done, gone := 0, make([]bool, len(items))
	for i := range items {
		readers.Go(func() error {
			err := readParts(ctx, &items[i])
			if gone[i] = errors.Is(err, errGone); err != nil && !gone[i] {
				return err
			}
			counting.Lock()
			defer counting.Unlock()
			done++
			c.Watcher.Progress(what, done, len(items))
			return nil
		})
	}
	if err := readers.Wait(); err != nil {
		return nil, err
	}
	kept := items[:0]
	for i, item := range items {
		if !gone[i] {
			kept = append(kept, item)
		}
	}
	return kept, nil
}

// parts reads what lies below one path, and stops at the first fault.
type parts struct {
	*Client
	ctx  context.Context
	path string
	err  error
}

func (c *Client) partsOf(ctx context.Context, format string, ids ...any) *parts {
	return &parts{Client: c, ctx: ctx, path: fmt.Sprintf(format, ids...)}
}

func (p *parts) one(path, key string, into any) {
	if p.err == nil {
		p.err = p.item(p.ctx, p.path+path, key, into)
	}
}

func many[T any](p *parts, path, key string) (items []T) {
	if p.err == nil {
		items, p.err = list[T](p.ctx, p.Client, listing{path: p.path + path, key: key})
	}
	return items
}

// optionally reads a part for which 404 means that there is none.
func (p *parts) optionally(read func()) {
	if p.err != nil {
		return
	}
	if read(); errors.Is(p.err, errNotFound) {
		p.err = nil
	}
}

func (p *parts) end() error { return p.unlessGone(p.ctx, p.path, p.err) }

func (c *Client) readUsers(ctx context.Context, account *Account) error {
	p := c.partsOf(ctx, "/accounts/%d", account.ID)
	account.Users = many[User](p, "/users", "users")
	// A tenant's plan can forbid this list alone. A token that has lapsed fails the calls that follow.
	if account.UsersHidden = errors.Is(p.err, errForbidden); account.UsersHidden {
		return nil
	}
	return p.end()
}

func (c *Client) readBackend(ctx context.Context, backend *Backend) error {
	p := c.partsOf(ctx, "/backend_apis/%d", backend.ID)
	backend.Metrics = many[Metric](p, "/metrics", "metrics")
	backend.Rules = many[Rule](p, "/mapping_rules", "mapping_rules")
	return p.end()
}

func (c *Client) readApplication(ctx context.Context, app *Application, hasAppKeys bool) error {
	p := c.partsOf(ctx, "/accounts/%d/applications/%d", app.AccountID, app.ID)
	values := func(key string) (found []string) {
		for _, item := range many[struct{ Value Scalar }](p, "/"+key, key) {
			found = append(found, string(item.Value))
		}
		return found
	}
	if hasAppKeys {
		app.AppKeys = values("keys")
	}
	app.ReferrerFilters = values("referrer_filters")
	return p.end()
}

func (c *Client) readService(ctx context.Context, s *Service, applications []Application) error {
	p := c.partsOf(ctx, "/services/%d", s.ID)
	p.one("/proxy", "proxy", &s.Proxy)
	p.one("/proxy/policies", "policies_config", &s.Policies)
	s.Flows.StandardFlowEnabled = true
	p.optionally(func() { p.one("/proxy/oidc_configuration", "oidc_configuration", &s.Flows) })
	p.optionally(func() { p.one("/proxy/configs/production/latest", "proxy_config", &s.Production) })
	p.optionally(func() { p.one("/proxy/configs/sandbox/latest", "proxy_config", &s.Staging) })
	p.optionally(func() { s.Mounts = many[Mount](p, "/backend_usages", "backend_usages") })
	s.Rules = many[Rule](p, "/proxy/mapping_rules", "mapping_rules")
	s.Plans = withUnlisted(many[Plan](p, "/application_plans", "plans"), s.ID, applications)
	for i := range s.Plans {
		if p.err == nil {
			s.Plans[i].Limits, p.err = list[Limit](ctx, c, listing{path: fmt.Sprintf("/application_plans/%d/limits", s.Plans[i].ID), key: "limits"})
		}
	}
	c.readPlanTerms(ctx, p, s)
	// Last, so that every metric of a rule or a limit is among them.
	s.Metrics = many[Metric](p, "/metrics", "metrics")
	return p.end()
}

// withUnlisted adds the plans that the service's applications are on and its list leaves out, which custom ones can be.
func withUnlisted(plans []Plan, serviceID model.ID, applications []Application) []Plan {
	for _, app := range applications {
		if app.ServiceID == serviceID && !slices.ContainsFunc(plans, func(plan Plan) bool { return plan.ID == app.PlanID }) {
			plans = append(plans, Plan{ID: app.PlanID, Name: app.PlanName, Custom: true})
		}
	}
	return plans
}
