package accountapi_test

import (
	"strings"
	"testing"
	"time"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
)

func TestStatistics(t *testing.T) {
	c := start(t)
	c.Clock.Set(time.Date(2030, time.March, 9, 23, 30, 0, 0, time.UTC))
	s := c.NewService(harness.ServiceSpec{})
	first, second := s.NewApplication(consumers.NewApplication{}), s.NewApplication(consumers.NewApplication{})
	c.ids["s"], c.ids["app"] = s.ID.String(), first.ID.String()
	s.Get("/?user_key=" + first.Key)
	c.Clock.Advance(2 * time.Hour)
	for _, key := range []string{first.Key, first.Key, second.Key} {
		s.Get("/?user_key=" + key)
	}

	const usage = "GET /stats/services/{s}/usage.json?metric_name=hits&"
	for query, steps := range map[string]int{"day": 24, "week": 28, "month": 28, "year": 12, "eternity": 1} {
		if values := c.do(200, usage+"period="+query, "").has(`"total":4`).lacks("change").at("values"); len(strings.Fields(values)) != steps {
			t.Errorf("%s: %s, want %d values", query, values, steps)
		}
	}
	c.do(200, usage+"period=day&since=2030-03-10&skip_change=false", "").
		has(`"values":[0,3,0,`, `"previous_total":1`, `"change":200`, `"since":"2030-03-10T00:00:00Z"`, `"until":"2030-03-10T23:59:59Z"`)
	const days = "granularity=day&since=2030-03-09&until=2030-03-10"
	c.do(200, usage+days, "").has(`"values":[1,3]`, `"system_name":"hits"`)
	c.do(200, usage+days+"&timezone=Europe/Madrid", "").has(`"values":[0,4]`, `"since":"2030-03-09T00:00:00+01:00"`)
	c.do(200, "GET /stats/applications/{app}/usage.json?metric_name=hits&"+days, "").has(`"values":[1,2]`, `"plan":{"id":`, `"state":"live"`)

	for _, bad := range []string{
		"", "period=decade", "period=day&since=soon", "period=day&timezone=Moon", "period=day&metric_name=other", "period=day&metric_name=",
		"granularity=hour&since=2030-01-01&until=2030-06-01", "granularity=day&since=2030-01-02&until=2030-01-01",
		"granularity=second&since=2030-01-01&until=2030-01-02",
	} {
		c.do(400, usage+bad, "").has(`{"error":"`)
	}
	c.do(404, "GET /stats/applications/99/usage.json?metric_name=hits&period=day", "").has(`{"error":"Not found"}`)
}
