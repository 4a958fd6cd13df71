package authrep

import (
	"fmt"
	"strings"
	"time"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
)

const secretReplaced = "the client secret has been replaced since the token was issued"

// Explain says what exactly was wrong with a refused request, in words that hold no secret. It is empty if the Reason says it all.
func (v *Verdict) Explain(request *Request) string {
	switch v.Reason {
	case model.ApplicationUnknown:
		return explainUnknown(request)
	case model.AppKeyInvalid:
		return "the app key " + model.MaskKey(strings.TrimSpace(request.AppKey)) + " is not one of the application's"
	case model.KeyExpired:
		return "the key expired at " + moment(v.key.ExpiresAt())
	case model.KeyReplaced:
		return "the key was replaced, and stopped working at " + moment(v.key.ExpiresAt())
	case model.KeyDeleted:
		return "the key was deleted at " + moment(v.key.ExpiresAt())
	case model.TokenRevoked:
		return secretReplaced
	case model.ReferrerNotAllowed:
		return fmt.Sprintf("the referrer %q is not among the filters %s",
			model.Excerpt(model.MaskKeyLike(model.ReferrerHost(request.Referrer.value)), 100), strings.Join(v.Application.ReferrerFilters, ", "))
	case model.ApplicationNotActive:
		return "the application is " + string(v.Application.State)
	case model.AccountNotActive:
		return "the account is suspended or rejected"
	case model.MetricDisabled:
		return fmt.Sprintf("the plan %s allows no %s", v.Plan.Name, v.Blocking().Metric.Name)
	case model.LimitExceeded:
		return explainLimit(v.Blocking(), v.Plan)
	case model.MetricUnknown, model.UsageValueInvalid:
		return fmt.Sprintf("the usage of %q", model.Excerpt(model.MaskKeyLike(request.Usage[v.BadUsage].Metric), 100))
	default:
		return ""
	}
}

func explainUnknown(request *Request) string {
	switch request.Service.AuthMode {
	case model.AuthUserKey:
		return "no application has the key " + model.MaskKey(request.UserKey)
	case model.AuthOIDC:
		return fmt.Sprintf("no application has the client ID %q", model.Excerpt(request.AppID, 100))
	default:
		// People swap the ID and the key.
		return "no application has the app ID " + model.MaskKey(request.AppID)
	}
}

func explainLimit(limit Report, plan *directory.Plan) string {
	if limit.Period == model.Eternity {
		return fmt.Sprintf("%d of the %d %s that the plan %s allows in all are used, and that never resets", limit.Current, limit.Max, limit.Metric.Name, plan.Name)
	}
	return fmt.Sprintf("%d of the %d %s per %s that the plan %s allows are used; it resets at %s",
		limit.Current, limit.Max, limit.Metric.Name, limit.Period, plan.Name, moment(limit.ResetsAt()))
}

func moment(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05 UTC") }
