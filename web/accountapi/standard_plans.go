package accountapi

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

// 3scale's clients expect account plans and service plans. Every account is on the one account plan, and on the one
// plan of every service, which has the service's ID. Neither is stored.
const (
	accountPlanID    model.ID = 1
	standardPlanName          = "Default"
)

func standardPlanRoutes() []route {
	const (
		ofAccounts = prefix + "/account_plans/:account_plan_id"
		ofService  = servicePath + "/service_plans/:service_plan_id"
	)
	return []route{
		get(prefix+"/account_plans", "List the one account plan", listAccountPlans),
		get(ofAccounts, "Read the account plan", readAccountPlan),
		action(ofAccounts+"/default", "Confirm that the account plan is the default", readAccountPlan),
		get(accountPath+"/plan", "Read an account's plan", readAccountPlan),
		action(accountPath+"/change_plan", "Confirm that an account is on the account plan", keepAccountPlan, planChoice{}),
		get(prefix+"/service_plans", "List each service's one service plan", listServicePlans),
		get(servicePath+"/service_plans", "List a service's one service plan", listServicePlans),
		get(ofService, "Read a service plan", readServicePlan),
		action(ofService+"/default", "Confirm that a service plan is the default", readServicePlan),
	}
}

type standardPlan struct {
	ID                 model.ID `wire:"id"`
	Name               string   `wire:"name"`
	SystemName         string   `wire:"system_name"`
	Type               string   `wire:"type,xml"`
	State              string   `wire:"state"`
	ApprovalRequired   bool     `wire:"approval_required"`
	SetupFee           float64  `wire:"setup_fee"`
	CostPerMonth       float64  `wire:"cost_per_month"`
	TrialPeriodDays    int      `wire:"trial_period_days"`
	CancellationPeriod int      `wire:"cancellation_period"`
	Default            bool     `wire:"default,attr"`
}

func newStandardPlan(id model.ID, kind string) standardPlan {
	return standardPlan{ID: id, Name: standardPlanName, SystemName: "default", Type: kind, State: "published", Default: true}
}

type accountPlan struct {
	standardPlan
	Links []link `wire:"links,json"`
}

func (accountPlan) envelope() envelope { return envelope{"account_plan", "plan", "plans"} }

type servicePlan struct {
	standardPlan
	ServiceID model.ID `wire:"service_id"`
	history
}

func (servicePlan) envelope() envelope { return envelope{"service_plan", "plan", "plans"} }

func (c *call) findStandardPlan(parameter string, id model.ID) error {
	switch {
	case parameter == "account_plan_id" && id != accountPlanID:
		return failure{http.StatusNotFound, noOtherAccountPlan}
	case parameter == "service_plan_id" && id != c.service.ID:
		return failure{http.StatusNotFound, noOtherServicePlan}
	}
	return nil
}

func (c *call) presentAccountPlan(portal model.Portal, err error) (accountPlan, error) {
	answer := accountPlan{newStandardPlan(accountPlanID, "account_plan"), []link{c.linkTo("self", "/account_plans/"+accountPlanID.String())}}
	answer.ApprovalRequired = portal.SignUp == model.SignUpApproval
	return answer, err
}

func listAccountPlans(c *call) (list[accountPlan], error) {
	portal, err := c.Settings.Portal(c.ctx)
	return listOf(c.presentAccountPlan, []model.Portal{portal}, err)
}

func readAccountPlan(c *call) (accountPlan, error) {
	return c.presentAccountPlan(c.Settings.Portal(c.ctx))
}

func keepAccountPlan(c *call) (accountPlan, error) {
	if err := c.findStandardPlan("account_plan_id", fill(c, planChoice{}).PlanID); err != nil {
		return accountPlan{}, err
	}
	return readAccountPlan(c)
}

func (c *call) presentServicePlan(s model.Service, err error) (servicePlan, error) {
	h := c.history(s.CreatedAt, s.CreatedAt, fmt.Sprintf("/services/%s/service_plans/%[1]s", s.ID))
	return servicePlan{newStandardPlan(s.ID, "service_plan"), s.ID, h}, err
}

func listServicePlans(c *call) (list[servicePlan], error) {
	if c.service.ID != 0 {
		return listOf(c.presentServicePlan, []model.Service{c.service}, nil)
	}
	page, err := c.Services.List(c.ctx, services.Filter{})
	return pageOf(c.presentServicePlan, page, err)
}

func readServicePlan(c *call) (servicePlan, error) { return c.presentServicePlan(c.service, nil) }

type standardPlanChoice struct {
	AccountPlanID model.ID `wire:"account_plan_id,clearable"`
	ServicePlanID model.ID `wire:"service_plan_id,clearable"`
}

// onStandardPlans refuses a sign-up that asks for an account or service plan that does not exist.
func onStandardPlans(next func(*call) (account, error)) func(*call) (account, error) {
	return func(c *call) (_ account, err error) {
		var v model.Invalid
		sent := fill(c, standardPlanChoice{})
		if sent.AccountPlanID != 0 && sent.AccountPlanID != accountPlanID {
			v.Add("account_plan_id", "must be %d or left out. %s", accountPlanID, noOtherAccountPlan)
		}
		if sent.ServicePlanID != 0 {
			if _, err = c.Services.Find(c.ctx, sent.ServicePlanID); errors.Is(err, model.ErrNotFound) {
				v.Add("service_plan_id", "must be a service's ID or left out. %s", noOtherServicePlan)
			}
		}
		if err := cmp.Or(v.Err(), err); err != nil {
			return account{}, err
		}
		return next(c)
	}
}
