package importing_test

import (
	"fmt"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/services"
)

func TestActiveDocsArriveOnce(t *testing.T) {
	m, source := begin(t)
	p := source.product(10, "shop", "1", m.upstream.URL)
	const valid = `{"openapi": "3.0.0", "info": {"title": "Shop", "version": "1"}, "paths": {}}`
	source.set("/active_docs", "api_docs",
		fields{"id": 1, "name": "Shop", "system_name": "shop", "body": valid, "published": true, "service_id": p.id},
		fields{"id": 2, "name": "Old", "system_name": "old", "body": `{"swaggerVersion": "1.2"}`},
		fields{"id": 3, "name": "Broken", "system_name": "broken", "body": "{"})
	m.run()
	m.reports("Old", "Stored without validation")
	m.reports("Broken", "Left out")
	source.lists["/active_docs"].items[1]["name"] = "Older"
	m.run()
	harness.Equal(t, "a second run", m.report.Result.Documents, imported.Count{Changed: 1, Unchanged: 1})
	here := harness.Must(m.Core().Documents.List(t.Context(), services.DocumentFilter{Bodies: true}))(t).Items
	harness.Equal(t, "documents", fmt.Sprintln(len(here), *here[0].ServiceID, here[0].Published, here[0].Body, here[1].Name), fmt.Sprintln(2, 10, true, valid, "Older"))
}
