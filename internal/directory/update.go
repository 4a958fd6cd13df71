package directory

import (
	"cmp"
	"slices"
	"sync/atomic"

	"github.com/puzpuzpuz/xsync/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

// Update is the new state of everything that a change touched.
type Update struct {
	Services []ServiceRecord
	Accounts []AccountRecord
	// Applications become the directory's, and must not be changed afterwards.
	Applications []*Application

	DeletedServices, DeletedAccounts, DeletedApplications []model.ID
}

// ServiceRecord is a service with all that belongs to it but its applications.
type ServiceRecord struct {
	Service model.Service
	Token   string
	Metrics []model.Metric
	Plans   []model.Plan
	Limits  []model.Limit
	// Features are the system names of each plan's features, by its ID.
	Features map[model.ID][]string
	// Deployments are those in force.
	Deployments []model.Deployment
	Issuer      model.BuiltinIssuer
}

// AccountRecord is what calls need to know of an account.
type AccountRecord struct {
	ID    model.ID
	State model.AccountState
}

// Apply makes the update visible to every call that begins after it returns.
// Updates must be applied in the order they were committed.
func (d *Directory) Apply(update Update) {
	d.writing.Lock()
	defer d.writing.Unlock()
	applications := map[model.ID]int{}
	for _, application := range update.Applications {
		applications[application.ServiceID]++
	}
	for _, record := range update.Services {
		d.putService(record, applications[record.Service.ID])
	}
	for _, account := range update.Accounts {
		d.accounts.Cell(account.ID).setLive(!account.State.StopsTraffic())
	}
	for _, id := range update.DeletedApplications {
		if old := d.applications.Cell(id).Swap(nil); old != nil {
			d.unindex(old)
			d.heirs.Delete(old.CountersID)
		}
	}
	for _, application := range update.Applications {
		d.putApplication(application)
	}
	for _, id := range update.DeletedAccounts {
		d.accounts.Cell(id).setLive(false)
	}
	for _, id := range update.DeletedServices {
		d.deleteService(id)
	}
}

// putService makes a new service's index with room for so many applications.
func (d *Directory) putService(record ServiceRecord, applications int) {
	service := &Service{
		Service: record.Service,
		Issuer:  record.Issuer,
		token:   []byte(record.Token),
		sites:   map[model.Environment]*Site{},
	}
	old := d.Service(service.ID)
	if old == nil {
		keys, appIDs := applications, 0
		if service.AuthMode != model.AuthUserKey {
			keys, appIDs = 0, applications
		}
		old = &Service{
			byUserKey: xsync.NewMap[vault.Digest, *Application](xsync.WithPresize(keys)),
			byAppID:   xsync.NewMap[string, *Application](xsync.WithPresize(appIDs)),
		}
	}
	service.byUserKey, service.byAppID = old.byUserKey, old.byAppID
	d.putPlans(service, record, linkMetrics(service, record.Metrics))
	for _, deployment := range record.Deployments {
		service.sites[deployment.Environment] = d.newSite(service, deployment, old.sites[deployment.Environment])
	}

	d.services.Store(service.ID, service)
	for _, site := range service.sites {
		if site.hostname != "" {
			d.sites.Store(site.hostname, site)
		}
	}
	d.dropLeftovers(old, service.planIDs)
	if oldest := model.ID(d.oldest.Load()); oldest == 0 || service.ID < oldest {
		d.oldest.Store(int64(service.ID))
	}
}

func linkMetrics(service *Service, stored []model.Metric) map[model.ID]*Metric {
	byID := make(map[model.ID]*Metric, len(stored))
	service.metrics = make(map[string]*Metric, len(stored))
	for _, metric := range stored {
		byID[metric.ID] = &Metric{ID: metric.ID, Name: metric.SystemName, FriendlyName: metric.FriendlyName}
		service.metrics[metric.SystemName] = byID[metric.ID]
	}
	for _, metric := range stored {
		if metric.IsMethod() {
			parent := byID[*metric.ParentID]
			byID[metric.ID].Parent = parent
			parent.Children = append(parent.Children, metric.SystemName)
		}
	}
	return byID
}

func (d *Directory) putPlans(service *Service, record ServiceRecord, metrics map[model.ID]*Metric) {
	plans := make(map[model.ID]*Plan, len(record.Plans))
	for _, plan := range record.Plans {
		plans[plan.ID] = &Plan{Name: plan.Name, SystemName: plan.SystemName, Features: record.Features[plan.ID]}
	}
	slices.SortFunc(record.Limits, func(a, b model.Limit) int {
		return cmp.Or(cmp.Compare(a.MetricID, b.MetricID), cmp.Compare(b.Period, a.Period))
	})
	for _, limit := range record.Limits {
		plan := plans[limit.PlanID]
		plan.Limits = append(plan.Limits, model.Quota{MetricID: limit.MetricID, Period: limit.Period, Max: limit.Value})
		plan.Metrics = append(plan.Metrics, metrics[limit.MetricID])
	}
	for id, plan := range plans {
		if d.plans[id] == nil {
			d.plans[id] = new(atomic.Pointer[Plan])
		}
		d.plans[id].Store(plan)
		service.planIDs = append(service.planIDs, id)
	}
	slices.Sort(service.planIDs) // with custom plans, there can be thousands to search
}

func (d *Directory) newSite(service *Service, deployment model.Deployment, old *Site) *Site {
	site := &Site{
		Service:      service,
		Environment:  deployment.Environment,
		Version:      deployment.Version,
		deploymentID: deployment.ID,
		hostname:     model.HostnameOf(deployment.Config.PublicURL(deployment.Environment)),
	}
	if old != nil && old.deploymentID == deployment.ID {
		site.Program, site.Fault = old.Program, old.Fault
	} else {
		site.Program, site.Fault = d.compile(deployment.Config)
	}
	return site
}

// dropLeftovers removes the hosts that still lead to an old generation, and its plans that are gone.
func (d *Directory) dropLeftovers(old *Service, keptPlans []model.ID) {
	for _, site := range old.sites {
		if d.Site(site.hostname) == site {
			d.sites.Delete(site.hostname)
		}
	}
	for _, id := range old.planIDs {
		if _, kept := slices.BinarySearch(keptPlans, id); !kept {
			delete(d.plans, id)
		}
	}
}

func (d *Directory) deleteService(id model.ID) {
	old, ok := d.services.LoadAndDelete(id)
	if !ok {
		return
	}
	d.dropLeftovers(old, nil)
	var oldest model.ID
	for other := range d.services.All() {
		if oldest == 0 || other < oldest {
			oldest = other
		}
	}
	d.oldest.Store(int64(oldest))
}

// putApplication stores the new entries before it drops the old, so that a key which the change
// leaves alone is never absent.
func (d *Directory) putApplication(application *Application) {
	service := d.Service(application.ServiceID)
	application.account = d.accounts.Cell(application.AccountID)
	application.plan = d.plans[application.PlanID]
	application.CountersID = cmp.Or(application.CountersID, application.ID)
	if old := d.Application(application.ID); old != nil {
		if application.spell = old.spell; application.State != old.State {
			application.spell++
		}
		if old.CountersID != application.CountersID {
			d.heirs.Delete(old.CountersID)
		}
	}
	if service.AuthMode == model.AuthUserKey {
		for _, key := range application.Keys {
			service.byUserKey.Store(key.Digest, application)
		}
	} else {
		service.byAppID.Store(application.AppID, application)
	}
	d.countKeys(application, 1)
	if application.CountersID != application.ID {
		d.heirs.Store(application.CountersID, application.ID)
	}
	if old := d.applications.Cell(application.ID).Swap(application); old != nil {
		d.unindex(old)
	}
}

// unindex removes the credentials that still lead to an old generation of an application.
func (d *Directory) unindex(old *Application) {
	d.countKeys(old, -1)
	service := d.Service(old.ServiceID)
	if service == nil {
		return
	}
	if service.ByAppID(old.AppID) == old {
		service.byAppID.Delete(old.AppID)
	}
	for _, key := range old.Keys {
		if service.ByUserKey(key.Digest) == old {
			service.byUserKey.Delete(key.Digest)
		}
	}
}
