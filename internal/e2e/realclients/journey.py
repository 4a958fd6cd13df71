"""Sets up an API through 3scale's published Python client, calls it, and takes it down again."""

import json
import sys

import requests
import threescale_api

admin_url, token, gateway_url, upstream_url = sys.argv[1:]
api = threescale_api.ThreeScaleClient(url=admin_url, token=token)


def check(what, got, want):
    if got != want:
        sys.exit(f"{what}: got {got!r}, want {want!r}")


service = api.services.create({"name": "Shop"})
backend = api.backends.create({"name": "Books", "private_endpoint": upstream_url + "/api"})
usage = service.backend_usages.create({"backend_api_id": backend["id"], "path": "/books"})
check("the backend's usages", [each["path"] for each in backend.usages()], ["/books"])
search = backend.metrics.read_by(system_name=f"hits.{backend['id']}").methods.create({"friendly_name": "Search"})
backend.mapping_rules.create({"http_method": "GET", "pattern": "/search", "metric_id": search["id"], "delta": 1})

plan = service.app_plans.create({"name": "Gold"})
plan.limits(search).create({"period": "eternity", "value": 1})
plan.pricing_rules(search).create({"min": 1, "max": 100, "cost_per_unit": "0.25"})
check("the price", float(plan.pricing_rules(search).list()[0]["cost_per_unit"]), 0.25)

body = {"openapi": "3.0.3", "info": {"title": "Shop", "version": "1"}, "paths": {}}
api.active_docs.create({"name": "Shop", "body": json.dumps(body), "service_id": service["id"]})
check("the service's documents", [each["name"] for each in service.active_docs.list()], ["Shop"])

api.fields_definitions.create({"target": "Account", "name": "region", "label": "Region"})
account = api.accounts.create({"org_name": "Acme", "username": "acme", "region": "north"})
check("the account's field", api.accounts.read(account["id"])["region"], "north")
application = account.applications.create({"name": "App", "description": "Searches.", "plan_id": plan["id"]})

service.proxy.deploy()
check("the promoted environment", service.proxy.list().promote(version=1)["environment"], "production")


def call():
    query = {"user_key": application["user_key"]}
    return requests.get(gateway_url + "/books/search", params=query, headers={"Host": "shop.localhost"}, timeout=30).status_code


check("two calls", [call(), call()], [200, 429])
account.applications.suspend(application.entity_id)
check("a suspended application's call", call(), 403)

for each in (application, account, usage, service, backend):
    each.delete()
    check("a deleted " + type(each).__name__, each.exists(), False)
