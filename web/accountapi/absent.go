package accountapi

import (
	"net/http"
	"regexp"

	"gatehouse/internal/model"
)

const (
	noOtherAccountPlan = "Gatehouse does not have further account plans: every account is on the one named Default, which can only be read"
	noOtherServicePlan = "Gatehouse does not have further service plans: each service has one, with the service's ID, which can only be read"
)

// absence is a part of 3scale's API that Gatehouse leaves out on purpose.
type absence struct {
	paths   *regexp.Regexp
	message string
}

func absent(paths, message string) absence {
	return absence{regexp.MustCompile(`^(` + paths + `)([/.]|$)`), message}
}

var absences = []absence{
	absent(prefix+`/cms`, "Gatehouse does not have a CMS: the developer portal's name, logo and colour are set in the admin portal"),
	absent(`/master/api/providers`, "Gatehouse does not have tenants: an installation serves one provider"),
	absent(`/api(/accounts/\d+)?/invoices`, "Gatehouse does not have invoices or payments: an application's usage page shows the month's cost"),
	absent(prefix+`/registry/policies`, "Gatehouse does not have a policy registry: only its built-in policies can be used"),
	absent(prefix+`/(account_plans|features)`, noOtherAccountPlan),
	absent(prefix+`(/services/\d+)?/service_plans`, noOtherServicePlan),
	absent(prefix+`(/accounts/\d+)?/service_(subscriptions|contracts)`,
		"Gatehouse does not have service subscriptions: every account can have applications on every service"),
}

// absenceOf says why no route answers at a path. The status is 404 in any case, which clients do not retry.
func absenceOf(path string) error {
	for _, a := range absences {
		if a.paths.MatchString(path) {
			return failure{http.StatusNotFound, a.message}
		}
	}
	return model.ErrNotFound
}
