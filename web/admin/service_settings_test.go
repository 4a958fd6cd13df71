package admin_test

import (
	"net/http"
	"testing"

	"gatehouse/internal/consumers"
)

func TestDiscardingStoredKeysIsConfirmed(t *testing.T) {
	g, service, v := atService(t)
	app := service.NewApplication(consumers.NewApplication{})
	url := "/applications/" + app.ID.String()
	v.Follow("Settings").Press("Save settings", "show_keys_once", "true", "buyers_manage_keys", "").Sees("The keys of 1 application go on working")
	other := g.SignedInAdmin().Open(url).Press("Reveal user key").Sees(app.Key)
	v.Press("Discard keys and save").Sees("Settings saved.")
	if v.Value("show_keys_once") != "true" || v.Value("buyers_manage_apps") != "true" || v.Value("buyers_manage_keys") != "" {
		t.Error("the settings that were typed did not survive the confirmation")
	}
	v.Press("Save settings").Sees("Settings saved.")
	other.Open(url).Sees("Shown once").Lacks("Reveal")
	expectCall(t, service.Get("/?user_key="+app.Key), http.StatusOK)
	other.Follow("Set key").Press("Replace key", "user_key", "second-key").Sees("shown only this once", "second-key")
}
