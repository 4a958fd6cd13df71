package services

import (
	"cmp"
	"context"
	"errors"
	"strings"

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
	query := i.store.Read(ctx).SQL.Select("host, service_id, environment, services.name AS service_name")
	return queries.All[model.HostClaim](query.Joins("JOIN services ON services.id = service_id"))
}

// claimHosts renews a service's claims from its deployments in force and its draft, noting clashes on v.
func claimHosts(tx *change.Tx, v *model.Invalid, serviceID model.ID, draft model.Integration) error {
	deployments, err := deploymentsInForce(tx.View, serviceID)
	if err != nil {
		return err
	}
	var wanted []hostClaim
	for _, d := range deployments {
		wanted = append(wanted, hostClaim{model.HostnameOf(d.Config.PublicURL(d.Environment)), serviceID, d.Environment})
	}
	for _, env := range model.Environments() {
		wanted = append(wanted, hostClaim{model.HostnameOf(draft.PublicURL(env)), serviceID, env})
	}
	if err := tx.SQL.Where("service_id = ?", serviceID).Delete(&hostClaim{}).Error; err != nil {
		return err
	}
	for _, claim := range wanted {
		if err := claimHost(tx, v, claim); err != nil {
			return err
		}
	}
	return nil
}

func claimHost(tx *change.Tx, v *model.Invalid, claim hostClaim) error {
	if claim.Host == "" {
		return nil
	}
	holder, err := queries.One[hostClaim](tx.SQL.Where("host = ?", claim.Host))
	if errors.Is(err, model.ErrNotFound) {
		return tx.SQL.Create(&claim).Error
	}
	if err != nil || holder == claim {
		return err
	}
	service, err := Find(tx.View, holder.ServiceID)
	v.Add(claim.Environment.URLField(), "has a host that is already the %s address of %s", holder.Environment, service.Name)
	return err
}

// freeLocalHosts names a new service under localhost, which browsers and curl resolve to loopback.
func freeLocalHosts(tx *change.Tx, service model.Service) (staging, production string, err error) {
	const longestStem = 45 // leaves room in a 63-byte label for a number and "-staging"
	stem := model.Slug(service.SystemName, "-")
	stem = cmp.Or(strings.Trim(stem[:min(len(stem), longestStem)], "-"), "api")
	_, err = queries.FirstFree(stem, "-", func(label string) (bool, error) {
		staging, production = label+"-staging.localhost", label+".localhost"
		return queries.Exists[hostClaim](tx.SQL.Where("host IN ?", []string{staging, production}))
	})
	return staging, production, err
}
