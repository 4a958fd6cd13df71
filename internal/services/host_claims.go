package services

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// hostClaim reserves a public host for one service and environment. Drafts hold claims too,
// so a clash is reported where the address is typed and not when it is promoted.
type hostClaim struct {
	Host        string `gorm:"primaryKey"`
	ServiceID   model.ID
	Environment model.Environment
}

// HostClaims lists the public hosts that are taken.
func (i *Integrations) HostClaims(ctx context.Context) ([]model.HostClaim, error) {
	return listClaims(i.store.Read(ctx).SQL)
}

func listClaims(query *gorm.DB) ([]model.HostClaim, error) {
	query = query.Select("host, service_id, environment, services.name AS service_name")
	return queries.All[model.HostClaim](query.Joins("JOIN services ON services.id = service_id"))
}

// claimHosts renews a service's claims from its deployments in force and its draft, noting clashes on v.
func claimHosts(tx *change.Tx, v *model.Invalid, serviceID model.ID, draft model.Integration) error {
	deployments, err := deploymentsInForce(tx.View, serviceID)
	if err != nil {
		return err
	}
	service, err := Find(tx.View, serviceID)
	if err != nil {
		return err
	}
	var wanted []model.HostClaim
	var hosts []string
	want := func(in model.Integration, env model.Environment) {
		host := model.HostnameOf(in.PublicURL(env))
		wanted, hosts = append(wanted, model.HostClaim{Host: host, ServiceID: serviceID, ServiceName: service.Name, Environment: env}), append(hosts, host)
	}
	for _, d := range deployments {
		want(d.Config.Integration, d.Environment)
	}
	for _, env := range model.Environments() {
		want(draft, env)
	}
	if err := tx.SQL.Where("service_id = ?", serviceID).Delete(&hostClaim{}).Error; err != nil {
		return err
	}
	others, err := listClaims(tx.SQL.Where("host IN ?", hosts))
	claims := model.HostClaims{}
	for _, claim := range slices.Concat(others, wanted) {
		if holder, ok := claims.Take(claim); !ok {
			v.Add(claim.Environment.URLField(), "has a host that is already the %s address of %s", holder.Environment, holder.ServiceName)
		}
	}
	for _, claim := range claims {
		if err == nil && claim.ServiceID == serviceID {
			err = tx.SQL.Create(&hostClaim{claim.Host, serviceID, claim.Environment}).Error
		}
	}
	return err
}

// freeLocalHosts names a new service under localhost, which browsers and curl resolve to loopback.
func freeLocalHosts(tx *change.Tx, service model.Service) (staging, production string, err error) {
	_, err = queries.FirstFree(hostStem(service), "-", func(label string) (bool, error) {
		staging, production = localHosts(label)
		return queries.Exists[hostClaim](tx.SQL.Where("host IN ?", []string{staging, production}))
	})
	return staging, production, err
}

// FirstLocalHosts are those that a new service gets, if they are free.
func FirstLocalHosts(service model.Service) (staging, production string) {
	return localHosts(hostStem(service))
}

func localHosts(label string) (staging, production string) {
	return label + "-staging.localhost", label + ".localhost"
}

func hostStem(service model.Service) string {
	const longest = 45 // leaves room in a 63-byte label for a number and "-staging"
	stem := model.Slug(service.SystemName, "-")
	return cmp.Or(strings.Trim(stem[:min(len(stem), longest)], "-"), "api")
}
