package importer

import (
	"fmt"
	"strings"

	"gatehouse/internal/model"
)

// hostHolders says who has each public host. In 3scale several services can share one; here it leads to one service and environment.
type hostHolders map[string]hostHolder

type hostHolder struct {
	service     *serviceWork
	environment model.Environment
}

// shareOutHosts serves what production serves first, then staging, then the drafts.
func shareOutHosts(services []*serviceWork) {
	holders := hostHolders{}
	for _, w := range services {
		if w.Production == nil {
			continue
		}
		if clash := holders.claim(w, &w.Production.Config, model.Production); clash != "" {
			w.Production = nil
			w.holdBack(model.Production, clash)
		} else if host := model.HostnameOf(w.Production.Config.ProductionURL); strings.HasSuffix(host, ".apicast.io") {
			w.note("Its host %s is Red Hat's, so its callers need a new address.", host)
		}
	}
	for _, w := range services {
		if w.Staging != nil {
			holders.claimOrNote(w, &w.Staging.Config, model.Staging)
		}
	}
	for _, w := range services {
		for _, env := range model.Environments() {
			holders.claimOrNote(w, &w.Draft, env)
		}
		// A version also holds the address of the environment that it has yet to reach, or has passed through.
		if w.Production != nil {
			holders.claim(w, &w.Production.Config, model.Staging)
		}
		if w.Staging != nil {
			holders.claim(w, &w.Staging.Config, model.Production)
		}
	}
}

// claim takes the address out of the config, and says why, if its host is another's.
func (h hostHolders) claim(w *serviceWork, config *model.Config, env model.Environment) (clash string) {
	host, claimant := model.HostnameOf(config.PublicURL(env)), hostHolder{w, env}
	holder, taken := h[host]
	if host == "" || !taken || holder == claimant {
		h[host] = claimant
		return ""
	}
	if env == model.Production {
		config.ProductionURL = ""
	} else {
		config.StagingURL = ""
	}
	return fmt.Sprintf("the host %s is already the %s address of %q, and the gateway tells services apart by host", host, holder.environment, holder.service.Name)
}

func (h hostHolders) claimOrNote(w *serviceWork, config *model.Config, env model.Environment) {
	if clash := h.claim(w, config, env); clash != "" {
		w.note("It needs another %s address: %s.", env, clash)
	}
}
