package portal_test

import (
	"net/http"
	"regexp"
	"testing"
	"time"

	"gatehouse/internal/model"
)

// shownKey is the generated key on the visitor's page.
func (s shop) shownKey() string {
	s.t.Helper()
	key := regexp.MustCompile(`[0-9a-f]{32}`).FindString(s.v.Text())
	if key == "" {
		s.t.Fatalf("no key in %s", s.v.Text())
	}
	return key
}

func TestAKeyIsLabelledExpiresAndIsRotated(t *testing.T) {
	s := openShop(t, nil)
	old, v := "user_key="+s.ownApplication().Key, s.v
	v.Follow("Edit user key").Press("Save key", "label", "Tills", "expires_at", "soon").Gets(rejected, "Expiry must be a date or a time")
	v.Press("Save key", "expires_at", "2001-01-01").Gets(rejected, "Expiry must")
	v.Press("Save key", "expires_at", s.Clock.Now().Add(10*time.Minute).Format(" 2006-01-02 15:04 ")).Sees("Tills", "Expires soon")
	s.calls(old, http.StatusOK)
	s.Clock.Advance(10 * time.Minute)
	s.calls(old, http.StatusForbidden)
	v.Follow("Edit user key").Press("Save key", "label", "Kiosks").Sees("Kiosks", "Expired")
	v.Follow("Edit user key").Press("Save key", "expires_at", "").Lacks("Expired")

	v.Follow("Rotate user key").Press("Rotate key", "grace_period", "forever").Gets(rejected, "Grace period must be")
	v.Press("Rotate key", "grace_period", "1h").Sees("In grace period").Press("Reveal user key")
	successor := "user_key=" + s.shownKey()
	s.calls(old, http.StatusOK)
	s.calls(successor, http.StatusOK)
	v.Follow("Back").Sees("3 of 1,000").Follow("End grace key 1").Press("End grace period").Sees("Grace period ended.").Lacks("In grace period")
	s.calls(old, http.StatusForbidden)
	s.calls(successor, http.StatusOK)
}

func TestEachNewKeyIsShownOnce(t *testing.T) {
	s := openShop(t, func(s *model.ServiceSettings) { s.ShowKeysOnce = true })
	v := s.v
	for _, issue := range []func(){
		func() { v.Follow("Choose Basic for Orders").Press("Create application", "name", "Till") },
		func() { v.Follow("Regenerate").Press("Regenerate key") },
		func() { v.Follow("Rotate user key").Press("Rotate key") },
	} {
		issue()
		key := s.shownKey()
		v.Sees("shown only this once", "user_key="+key).Follow("I have copied it").Sees("user_key=USER_KEY", key[:4]).Lacks(key, "Reveal")
		s.calls("user_key="+key, http.StatusOK)
	}
}

func TestAnAddedAppKeyIsShownOnce(t *testing.T) {
	s := openShop(t, func(s *model.ServiceSettings) { s.AuthMode, s.ShowKeysOnce = model.AuthAppID, true })
	app := s.ownApplication()
	s.v.Press("Add key").Sees(app.AppID).Lacks(app.Key)
	key := s.shownKey()
	s.v.Follow("I have copied it").Sees("app_key=APP_KEY").Lacks(key)
	s.calls("app_id="+app.AppID+"&app_key="+key, http.StatusOK)
}

func TestReloadingTheNewKeysPageKeepsThatKeyInForce(t *testing.T) {
	s := openShop(t, func(s *model.ServiceSettings) { s.ShowKeysOnce = true })
	app := s.ownApplication()
	s.v.Follow("Regenerate").Press("Regenerate key").Sees("Key regenerated.")
	key := s.shownKey()
	if want := "/applications/" + app.ID.String(); s.v.URL.RequestURI() != want {
		t.Errorf("the key is shown at %s, want %s", s.v.URL, want)
	}
	s.v.Open(s.v.URL.String()).Sees("Shown once").Lacks(key)
	s.calls("user_key="+key, http.StatusOK)
}

func TestRotationIsOfferedOnlyWithRoomForTheNewKey(t *testing.T) {
	s := openShop(t, func(s *model.ServiceSettings) { s.AuthMode = model.AuthAppID })
	s.ownApplication()
	for range model.MaxAppKeys - 1 {
		s.v.Sees("Rotate key 1").Press("Add key")
	}
	s.v.Sees("delete one to add or rotate another").Lacks("/rotate")
	s.v.Follow("Delete key 5").Press("Delete key").Follow("Rotate key 1").Press("Rotate key").Sees("In grace period")
}
