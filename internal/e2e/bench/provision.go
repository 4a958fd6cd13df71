package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
)

// service is in production, with one rule, two limits and one application.
type service struct{ id, host, token string }

// serviceSpec holds, as pairs of name and value, what a service adds to its proxy and to its application.
type serviceSpec struct {
	name, backendVersion string
	proxy, application   []string
}

func keyService() serviceSpec {
	return serviceSpec{name: "keys", backendVersion: "1", application: []string{"user_key", keyOf(1)}}
}

// entity is as much of any answer of the Account Management API as is needed here.
type entity struct {
	ID, Version json.Number
	Content     struct {
		Token string `json:"backend_authentication_value"`
	}
}

// provision sets a service up through the Account Management API.
func (g *gatehouse) provision(ctx context.Context, spec serviceSpec, upstream nginx) (service, error) {
	var err error
	call := func(method, path string, answer any, pairs ...string) {
		if err != nil {
			return
		}
		var body string
		if body, err = send(ctx, http.DefaultClient, method, g.admin+"/admin/api"+path+".json?access_token="+adminToken, pairs); err == nil {
			err = json.Unmarshal([]byte(body), answer)
		}
	}
	one := func(method, path string, pairs ...string) (found entity) {
		var envelope map[string]entity
		call(method, path, &envelope, pairs...)
		for _, only := range envelope {
			found = only
		}
		return found
	}
	create := func(path string, pairs ...string) string { return one(http.MethodPost, path, pairs...).ID.String() }

	s := service{id: create("/services", "name", spec.name, "backend_version", spec.backendVersion), host: spec.name + ".example.test"}
	base := "/services/" + s.id
	var listed struct{ Metrics [1]struct{ Metric entity } }
	call(http.MethodGet, base+"/metrics", &listed)
	plan := create(base+"/application_plans", "name", "Basic")
	for _, period := range []string{"minute", "month"} {
		create(fmt.Sprintf("/application_plans/%s/metrics/%s/limits", plan, listed.Metrics[0].Metric.ID), "period", period, "value", "1000000000000")
	}
	addresses := []string{"endpoint", "http://" + s.host, "sandbox_endpoint", "http://staging." + s.host, "api_backend", upstream.url}
	one(http.MethodPut, base+"/proxy", append(addresses, spec.proxy...)...)
	create(base + "/proxy/deploy")
	staged := one(http.MethodGet, base+"/proxy/configs/sandbox/latest")
	s.token = staged.Content.Token
	create(base+"/proxy/configs/sandbox/"+staged.Version.String()+"/promote", "to", "production")
	account := create("/signup", "org_name", spec.name, "username", spec.name, "email", spec.name+"@example.test", "password", adminPassword)
	create("/accounts/"+account+"/applications", append([]string{"plan_id", plan, "name", "App", "description", "App"}, spec.application...)...)
	return s, err
}

// startProvisioned runs a new Gatehouse with keyService.
func (b *bench) startProvisioned(ctx context.Context, upstream nginx, flags ...string) (*gatehouse, service, error) {
	g, err := b.startEmpty(ctx, flags...)
	if err != nil {
		return nil, service{}, err
	}
	s, err := g.provision(ctx, keyService(), upstream)
	if err != nil {
		g.stop()
	}
	return g, s, err
}
