package accountapi

import (
	"slices"
	"strings"

	"gatehouse/internal/model"
	"gatehouse/views/wording"
)

// credentialFields are those under which an application of the mode is given its credentials.
func credentialFields(mode model.AuthMode) []string {
	if mode == model.AuthUserKey {
		return []string{"user_key"}
	}
	return []string{"application_id", "application_key"}
}

func unusedCredential(v *model.Invalid, name string, s model.Service) {
	v.Add(name, "is not used here: the applications of %s (%s) take %s", s.Name, wording.AuthMode(s.AuthMode), strings.Join(credentialFields(s.AuthMode), " and "))
}

// checkFirstCredentials refuses a chosen credential that would be dropped, and another generated in its place.
func (c *call) checkFirstCredentials(planID model.ID) error {
	plan, err := c.Plans.Find(c.ctx, planID)
	if err != nil {
		return err
	}
	service, err := c.Services.Find(c.ctx, plan.ServiceID)
	if err != nil {
		return err
	}
	var v model.Invalid
	used := credentialFields(service.AuthMode)
	for _, name := range []string{"user_key", "application_id", "application_key"} {
		if holdsText(c.params.Get(name)) && !slices.Contains(used, name) {
			unusedCredential(&v, name, service)
		}
	}
	// These names are those of answers and of calls. A client that copies an application sends them beside the right ones.
	for _, pair := range [][2]string{
		{"app_id", "application_id"}, {"client_id", "application_id"}, {"app_key", "application_key"}, {"client_secret", "application_key"},
		{"key", used[len(used)-1]}, {"keys", used[len(used)-1]},
	} {
		if holdsText(c.params.Get(pair[0])) && !holdsText(c.params.Get(pair[1])) {
			unusedCredential(&v, pair[0], service)
		}
	}
	return v.Err()
}

// checkNewUserKey refuses a user_key that would leave the old credentials working.
func (c *call) checkNewUserKey() error {
	var v model.Invalid
	switch sent, service := c.params.Get("user_key"), c.application.Service; {
	case service.AuthMode == model.AuthUserKey && sent.Sent() && isBlank(sent):
		v.Add("user_key", model.Blank)
	case service.AuthMode != model.AuthUserKey && !isBlank(sent):
		unusedCredential(&v, "user_key", service)
	}
	return v.Err()
}
