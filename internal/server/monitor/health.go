package monitor

import (
	"github.com/prometheus/client_golang/prometheus"

	"gatehouse/internal/gateway"
	"gatehouse/internal/model"
	"gatehouse/internal/wire/proxy"
)

// Addresses knows how private URLs have fared on this node.
type Addresses interface {
	Health(privateURL string) model.Health
	Failures(privateURL string) uint64
}

// deployedAddress has no path, which could hold a secret.
type deployedAddress struct{ backend, address string }

func (c collector) deployedAddresses() map[deployedAddress]bool {
	deployed := map[deployedAddress]bool{}
	for service := range c.options.Services() {
		for _, environment := range model.Environments() {
			if site := service.Site(environment); site != nil {
				for backend, privateURL := range gateway.Addresses(site) {
					deployed[deployedAddress{backend, proxy.AddressOf(privateURL)}] = true
				}
			}
		}
	}
	return deployed
}

// collectHealth has series only for what is deployed now.
func (c collector) collectHealth(out chan<- prometheus.Metric) {
	health := prometheus.NewDesc("gatehouse_backend_address_health",
		"1 for the state that a backend's address is in on this node, and 0 for the others.", []string{"backend", "address", "state"}, nil)
	failures := prometheus.NewDesc("gatehouse_backend_address_failures_total",
		"Times that an address could not be reached or did not answer, even if another then did.", []string{"backend", "address"}, nil)
	for at := range c.deployedAddresses() {
		current := c.options.Addresses.Health(at.address).State
		for _, state := range [...]model.HealthState{model.HealthUnknown, model.HealthUp, model.HealthResting} {
			value := 0.0
			if state == current {
				value = 1
			}
			out <- prometheus.MustNewConstMetric(health, prometheus.GaugeValue, value, at.backend, at.address, string(state))
		}
		out <- prometheus.MustNewConstMetric(failures, prometheus.CounterValue, float64(c.options.Addresses.Failures(at.address)), at.backend, at.address)
	}
}
