package threescale

import (
	"strings"
	"testing"
)

func TestTheSourceIsTakenAsPeoplePasteIt(t *testing.T) {
	want := Source{"https://acme-admin.example.test", "abc123"}
	for _, typed := range [][2]string{
		{"https://acme-admin.example.test", "abc123"},
		{" Acme-Admin.example.test/\n", " abc123\n"},
		{"HTTPS://acme-admin.example.test/p/admin/dashboard?tab=1#top", "\ufeffabc123"},
		{"https://abc123@acme-admin.example.test", ""},
		{"https://:abc123@acme-admin.example.test/admin/api", ""},
		{"https://older@acme-admin.example.test", "abc123"},
	} {
		if got, err := ParseSource(typed[0], typed[1]); got != want || err != nil {
			t.Errorf("%q gave %+v, %v", typed, got, err)
		}
	}
	for typed, cause := range map[[2]string]string{
		{"", "abc123"}:                           "--from",
		{"ftp://abc123@example.test", ""}:        "--from",
		{"https://abc123@example.test:port", ""}: "--from",
		{"example.test", " "}:                    "--token",
		{"example.test", "abc123\ndef"}:          "line break",
	} {
		if _, err := ParseSource(typed[0], typed[1]); err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "abc123") {
			t.Errorf("%q gave %v, want an error about %s without the token", typed, err, cause)
		}
	}
}
