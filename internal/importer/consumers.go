package importer

import (
	"cmp"
	"regexp"
	"slices"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

// stateAmong gives the source's state if Gatehouse has it, and otherwise the first of those given.
func stateAmong[S ~string](state string, known ...S) S {
	if slices.Contains(known, S(state)) {
		return S(state)
	}
	return known[0]
}

func (t translation) noteState(about, there, here string) {
	if there != here {
		t.notes.Add(about, "Its state %q has become %s.", there, here)
	}
}

func (t translation) account(source *threescale.Account) imported.Account {
	a := imported.Account{Account: model.Account{
		ID: source.ID, CreatedAt: source.CreatedAt.UTC(),
		State: stateAmong(source.State, model.AccountSuspended, model.AccountCreated, model.AccountPending, model.AccountApproved, model.AccountRejected),
		AccountSettings: model.AccountSettings{
			OrgName:               cmp.Or(line(source.OrgName), "Account "+source.ID.String()),
			MonthlyBillingEnabled: source.MonthlyBillingEnabled, MonthlyChargingEnabled: source.MonthlyChargingEnabled,
		},
	}}
	a.Fields, a.Annotations = t.values(a.About(), source.OtherFields), source.Annotations
	t.mend(a.About(), a.Validate, map[string]func(){"annotations": func() { a.Annotations = nil }})
	t.noteState(a.About(), source.State, string(a.State))
	a.Original, a.UsersHidden = accountOriginal{source, a.State}, source.UsersHidden
	if a.UsersHidden {
		t.notes.Add(a.About(), "Its users were not read, because the source answers 403 Forbidden for them. Those already here stay as they are. "+
			"Add the others here, or run the import again when the source lists them.")
	}
	for i := range source.Users {
		user := &source.Users[i]
		u := model.User{
			ID: user.ID, CreatedAt: user.CreatedAt.UTC(), State: stateAmong(user.State, model.UserSuspended, model.UserPending, model.UserActive),
			UserSettings: model.UserSettings{Username: user.Username, Email: user.Email, Role: stateAmong(user.Role, model.RoleMember, model.RoleAdmin)},
		}
		u.Fields = t.values("User "+u.Title(), user.OtherFields)
		a.Users = append(a.Users, imported.User{User: u, Original: userOriginal{user, u.State, u.Role}})
	}
	return a
}

func (t translation) application(source *threescale.Application, service threescale.Service, account model.AccountState) imported.Application {
	a := imported.Application{Application: model.Application{
		ID: source.ID, ServiceID: source.ServiceID, AccountID: source.AccountID, PlanID: source.PlanID, CreatedAt: source.CreatedAt.UTC(),
		State:               stateAmong(source.State, model.ApplicationSuspended, model.ApplicationPending, model.ApplicationLive),
		ApplicationSettings: model.ApplicationSettings{Name: line(source.Name), Description: paragraph(source.Description), RedirectURL: source.RedirectURL},
	}}
	t.mend(a.About(), a.Validate, map[string]func(){
		"description":  func() { a.Description = "" },
		"redirect_url": func() { a.RedirectURL = "" },
	})
	t.noteState(a.About(), source.State, string(a.State))
	if a.State == model.ApplicationLive && account.StopsTraffic() {
		t.notes.Add(a.About(), "Its calls are refused, because its account is %s. 3scale lets them pass.", account)
	}
	a.Fields = t.values(a.About(), source.OtherFields)
	t.credentials(&a, source, service)
	t.filters(&a, source.ReferrerFilters, service.ReferrerFiltersRequired != nil && *service.ReferrerFiltersRequired)
	a.Original = applicationOriginal{source, a.ApplicationSettings, a.State, a.FilterValues}
	return a
}

func (t translation) credentials(a *imported.Application, source *threescale.Application, service threescale.Service) {
	mode, _ := modeOf(service.BackendVersion)
	switch mode {
	case model.AuthUserKey:
		a.KeyValues = []string{source.UserKey}
	case model.AuthAppID:
		a.AppID, a.KeyValues = string(source.AppID), slices.Clone(source.AppKeys)
	default:
		a.AppID, a.KeyValues = string(cmp.Or(source.ClientID, source.AppID)), []string{source.ClientSecret}
	}
	a.KeyValues = slices.DeleteFunc(a.KeyValues, func(value string) bool { return model.Trim(value) == "" })
	switch {
	case len(a.KeyValues) > 0:
	case mode == model.AuthOIDC:
		t.notes.Add(a.About(), "It has no client secret. Its tokens pass, and client sync would give it a secret that nobody knows.")
	case mode == model.AuthUserKey || service.ShowKeysOnce:
		t.suspend(a, "the source does not show its key")
	case service.MandatoryAppKey == nil || *service.MandatoryAppKey:
		t.notes.Add(a.About(), "Its calls are refused, because it has no key and its service requires one. 3scale lets its app ID pass alone.")
	}
}

func (t translation) suspend(a *imported.Application, why string) {
	a.State = model.ApplicationSuspended
	t.notes.Add(a.About(), "It is suspended, since %s.", why)
}

// forWholeURLs finds a wildcard in the place of a URL's :// or path. APIcast holds filters against the whole Referer.
var forWholeURLs = regexp.MustCompile(`(?i)^https?\*|\.[a-z]{2,}\*([^.]|$)`)

func (t translation) filters(a *imported.Application, sources []string, required bool) {
	for _, source := range sources {
		value := source
		if err := model.ValidateReferrerFilter(&value); err != nil {
			if value = model.SuggestedReferrerFilter(source); value == "" {
				t.notes.Add(a.About(), "The referrer filter %q is not a host, and was left out. %v.", source, err)
				continue
			}
			t.notes.Add(a.About(), "The referrer filter %q was written for whole URLs, and has become its host, %s.", source, value)
		} else if forWholeURLs.MatchString(value) {
			t.notes.Add(a.About(), "The referrer filter %q was written for whole URLs. It is kept, but the gateway holds it against the host alone: replace it with one.", value)
		}
		switch {
		case slices.Contains(a.FilterValues, value):
		case len(a.FilterValues) == model.MaxReferrerFilters:
			t.notes.Add(a.About(), "The referrer filter %q was left out: an application can have %d.", source, model.MaxReferrerFilters)
		default:
			a.FilterValues = append(a.FilterValues, value)
		}
	}
	if required && len(sources) > 0 && len(a.FilterValues) == 0 {
		t.suspend(a, "without its filters it would take calls from anywhere")
	}
}
