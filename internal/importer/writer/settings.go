package writer

import (
	"slices"

	"gatehouse/internal/model"
)

func takeServiceSettings(here *model.ServiceSettings, there model.ServiceSettings) {
	here.Name, here.Description, here.SupportEmail, here.AuthMode = there.Name, there.Description, there.SupportEmail, there.AuthMode
	here.State, here.DeploymentOption, here.Annotations = there.State, there.DeploymentOption, there.Annotations
	here.ReferrerFiltersRequired, here.MandatoryAppKey = there.ReferrerFiltersRequired, there.MandatoryAppKey
	here.BuyersManageApps, here.BuyersManageKeys = there.BuyersManageApps, there.BuyersManageKeys
	here.BuyerKeyRegenerateEnabled, here.CustomKeysEnabled = there.BuyerKeyRegenerateEnabled, there.CustomKeysEnabled
	here.IntentionsRequired, here.BuyerCanSelectPlan = there.IntentionsRequired, there.BuyerCanSelectPlan
	here.BuyerPlanChangePermission = there.BuyerPlanChangePermission
	here.StandardFlowEnabled, here.ImplicitFlowEnabled = there.StandardFlowEnabled, there.ImplicitFlowEnabled
	here.ServiceAccountsEnabled, here.DirectAccessGrantsEnabled = there.ServiceAccountsEnabled, there.DirectAccessGrantsEnabled
}

func takeMetricSettings(here *model.MetricSettings, there model.MetricSettings) {
	here.FriendlyName, here.Unit, here.Description = there.FriendlyName, there.Unit, there.Description
}

func takePlanSettings(here *model.PlanSettings, there model.PlanSettings) {
	here.Name, here.Published, here.ApprovalRequired = there.Name, there.Published, there.ApprovalRequired
	here.SetupFee, here.CostPerMonth, here.TrialPeriodDays = there.SetupFee, there.CostPerMonth, there.TrialPeriodDays
}

func takeAccountSettings(here *model.AccountSettings, there model.AccountSettings) {
	here.OrgName, here.MonthlyBillingEnabled, here.MonthlyChargingEnabled = there.OrgName, there.MonthlyBillingEnabled, there.MonthlyChargingEnabled
}

func takeUserSettings(here *model.UserSettings, there model.UserSettings) {
	here.Username, here.Email, here.Role = there.Username, there.Email, there.Role
}

func takeApplicationSettings(here *model.ApplicationSettings, there model.ApplicationSettings) {
	here.Name, here.Description, here.RedirectURL = there.Name, there.Description, there.RedirectURL
}

func takeBackendSettings(here *model.BackendSettings, there model.BackendSettings) {
	here.Name, here.Description, here.PrivateURL, here.Annotations = there.Name, there.Description, there.PrivateURL, there.Annotations
	// 3scale has no further addresses.
	if len(there.OtherURLs) > 0 {
		here.OtherURLs = there.OtherURLs
	}
	here.OtherURLs = slices.DeleteFunc(slices.Clone(here.OtherURLs), func(url string) bool { return url == here.PrivateURL })
}
