package model_test

import (
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"

	"gatehouse/internal/model"
)

func TestASearchFindsTextHoweverItIsTyped(t *testing.T) {
	for stored, typed := range map[string]string{
		"Café Müller": "cafe MULLER", "Straße": "STRASSE", "Łódź": "lodz", "Smørrebrød": "smorrebrod", "Œuvre": "oeuvre", "İstanbul": "istanbul",
		"Diyarbakır": "DIYARBAKIR", "Nguyễn Đức": "nguyen duc", "ΟΔΌΣ": "οδος", "Ёлка": "елка", "ＡＰＩ　ﾃｽﾄ": "api テスト", "O’Brien – Ltd": "o'brien - ltd",
		"oﬃce\u00a0one": "office one", "co\u00adop": "coop", "한국어": "한국", "שָׁלוֹם": "שלום",
	} {
		for _, form := range []norm.Form{norm.NFC, norm.NFD} {
			if folded := model.Fold(form.String(stored)); !strings.Contains(folded, model.Fold(typed)) || model.Fold(folded) != folded {
				t.Errorf("%q is folded to %q, and %q to %q", stored, folded, typed, model.Fold(typed))
			}
		}
	}
	for one, other := range map[string]string{"ガス": "カス", "कुल": "कल", "한": "하"} {
		if strings.Contains(model.Fold(one), model.Fold(other)) {
			t.Errorf("%q finds %q", other, one)
		}
	}
}

func TestANameInAnyScriptGivesALatinSlug(t *testing.T) {
	for name, want := range map[string]string{
		"Überweisungen": "uberweisungen", norm.NFD.String("Société Générale"): "societe_generale", "Größe & Maß": "grosse_mass",
		"Заказы API": "zakazy_api", "支付": "zhi_fu", "ＡＰＩ ２": "api_2", "Orders™ 🚀": "orders", "🚀": "", "Plain name": "plain_name",
	} {
		if got := model.Slug(name, "_"); got != want {
			t.Errorf("%q: got %q, want %q", name, got, want)
		}
	}
}

func TestTextIsStoredComposedAndSecretsAsTyped(t *testing.T) {
	decomposed := norm.NFD.String("Société")
	account := model.AccountSettings{OrgName: decomposed}
	if err := account.Validate(); err != nil || account.OrgName != "Société" {
		t.Errorf("the name is stored as %+q: %v", account.OrgName, err)
	}
	if got := model.NormalEmail(decomposed + "@Example.test"); got != "société@example.test" {
		t.Errorf("the email is stored as %+q", got)
	}
	issuer := model.OIDC{Issuer: "https://id.example.test", ClientID: decomposed, ClientSecret: decomposed, Audience: decomposed}
	if err := issuer.ValidateForTest(); err != nil || issuer.ClientID != decomposed || issuer.ClientSecret != decomposed || issuer.Audience != decomposed {
		t.Errorf("what the provider compares exactly was changed: %+v: %v", issuer, err)
	}
}
