package importer

import (
	"fmt"
	"slices"
	"strings"

	"gatehouse/internal/model"
)

// shareOutHosts leaves other services here their hosts. Of the rest it serves what production serves first, then staging, then the drafts.
func shareOutHosts(services []*serviceWork, taken []model.HostClaim) {
	holders := model.HostClaims{}
	for _, claim := range taken {
		if !slices.ContainsFunc(services, func(w *serviceWork) bool { return w.ID == claim.ServiceID }) {
			holders[claim.Host] = claim
		}
	}
	for _, w := range services {
		if w.Production == nil {
			continue
		}
		if clash := claimHost(holders, w, &w.Production.Config, model.Production); clash != "" {
			w.Production = nil
			w.holdBack(model.Production, clash)
		} else if host := model.HostnameOf(w.Production.Config.ProductionURL); strings.HasSuffix(host, ".apicast.io") {
			w.note("Its host %s is Red Hat's, so its callers need a new address.", host)
		}
	}
	for _, w := range services {
		if w.Staging != nil {
			claimOrNote(holders, w, &w.Staging.Config, model.Staging)
		}
	}
	for _, w := range services {
		for _, env := range model.Environments() {
			claimOrNote(holders, w, &w.Draft, env)
		}
		// A version also holds the address of the environment that it has yet to reach, or has passed through.
		if w.Production != nil {
			claimHost(holders, w, &w.Production.Config, model.Staging)
		}
		if w.Staging != nil {
			claimHost(holders, w, &w.Staging.Config, model.Production)
		}
	}
}

// claimHost takes the address out of the config, and says why, if its host is another's.
func claimHost(holders model.HostClaims, w *serviceWork, config *model.Config, env model.Environment) (clash string) {
	host := model.HostnameOf(config.PublicURL(env))
	holder, ok := holders.Take(model.HostClaim{Host: host, ServiceID: w.ID, ServiceName: w.Name, Environment: env})
	if ok {
		return ""
	}
	if env == model.Production {
		config.ProductionURL = ""
	} else {
		config.StagingURL = ""
	}
	return fmt.Sprintf("the host %s is already the %s address of %q, and the gateway tells services apart by host", host, holder.Environment, holder.ServiceName)
}

func claimOrNote(holders model.HostClaims, w *serviceWork, config *model.Config, env model.Environment) {
	if clash := claimHost(holders, w, config, env); clash != "" {
		w.note("It needs another %s address: %s.", env, clash)
	}
}
