package importing_test

import (
	"fmt"
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
)

func definition(id int, target, name string, position int) fields {
	return fields{"id": id, "target": target, "name": name, "label": "The " + name, "position": position}
}

func TestFieldsArriveAndALaterRunKeepsEdits(t *testing.T) {
	m, source := begin(t)
	ctx, account := t.Context(), source.lists["/accounts"].items[0]
	account["phone"], account["tier"], account["rating"], account["billing_address"] = "555", []string{"a", "b"}, "poor", fields{"city": "Oslo"}
	source.lists["/accounts/1/users"].items[0]["desk"] = 7
	source.account(2)["annotations"] = fields{"managed_by": "operator"}
	source.lists["/accounts/2/users"].items[0]["email"] = nil
	source.product(10, "keys", "1", m.upstream.URL).app(1, fields{"user_key": "the-key", "shop": "North"})
	m.run()
	m.reports("phone of accounts", "no imported definition")
	harness.Equal(t, "users, one without an email", m.report.Result.Users, imported.Count{Added: 2})
	harness.Equal(t, "annotations", harness.Must(m.Core().Accounts.Find(ctx, 2))(t).Annotations["managed_by"], "operator")

	harness.Must(m.Core().Fields.Create(ctx, "rating", model.FieldSettings{Target: model.OnAccounts, Label: "Rating"}))(t)
	source.set("/fields_definitions", "fields_definitions",
		definition(1, "Account", "org_name", 2), definition(2, "Account", "phone", 1), definition(3, "Account", "tier", 3).with(fields{"choices": []string{"a", "b"}}),
		definition(4, "Account", "rating", 4).with(fields{"hidden": true}), definition(5, "Account", "billing_address", 5),
		definition(6, "User", "desk", 3), definition(7, "Cinstance", "shop", 3).with(fields{"hidden": true}))
	m.run()
	values := func() string { return fmt.Sprint(harness.Must(m.Core().Accounts.Find(ctx, 1))(t).Fields) }
	defined := func() model.Fields { return harness.Must(m.Core().Fields.List(ctx))(t) }
	harness.Equal(t, "fields", m.report.Result.Fields, imported.Count{Added: 4, LeftOut: 2})
	harness.Equal(t, "the first two", defined()[0].Label+", "+defined()[1].Label, "The phone, The org_name")
	harness.Equal(t, "the account", values(), "map[phone:555 tier:a, b]")
	harness.Equal(t, "the user", harness.Must(m.Core().Users.Find(ctx, 1, 1))(t).Fields["desk"], "7")
	harness.Equal(t, "the application", m.application("App 1").Fields["shop"], "North")
	m.reports("rating", "hidden at the source")

	harness.Must(m.Core().Accounts.Update(ctx, 1, func(s *model.AccountSettings) { s.Fields = model.FieldValues{"phone": "edited"} }))(t)
	harness.Must(m.Core().Fields.Update(ctx, defined()[0].ID, func(s *model.FieldSettings) { s.Label = "Edited" }))(t)
	harness.Succeeds(t, m.Core().Fields.Delete(ctx, defined().On(model.OnApplications).Custom()[0].ID))
	delete(account, "tier")
	m.run()
	harness.Equal(t, "after edits on both sides", values()+defined()[0].Label, "map[phone:edited]Edited")
	harness.Equal(t, "a field deleted here", len(m.application("App 1").Fields), 0)
	entries := m.auditEntries()
	m.run()
	harness.Equal(t, "audit entries of a run without changes", m.auditEntries(), entries)
}

func TestAdminsArriveAsInvitationsAndALaterRunLeavesThem(t *testing.T) {
	m, source := begin(t)
	user := func(id int, role, state string) fields {
		return fields{"id": id, "role": role, "state": state, "username": fmt.Sprint("staff", id), "email": fmt.Sprint("Staff", id, "@example.test")}
	}
	source.set("/users", "users", user(1, "admin", "active"), user(2, "member", "active"), user(3, "member", "active"), user(4, "admin", "suspended"))
	source.singles["/users/2/permissions"] = fields{"permissions": fields{"allowed_sections": []string{"partners"}, "allowed_service_ids": nil}}
	staff := func() (all []string) {
		for _, u := range harness.Must(m.Core().Users.List(t.Context(), access.UserFilter{Realm: model.Staff}))(t) {
			all = append(all, fmt.Sprint(u.Email, " ", u.State, " ", u.Role, " ", len(u.Allowed().Sections)))
		}
		return all
	}
	const want = "[Staff1@example.test pending admin 7 Staff2@example.test pending read_only 1 Staff3@example.test pending read_only 0]"
	m.run()
	harness.Equal(t, "the staff", fmt.Sprint(staff()), want)
	source.lists["/users"].items[1]["role"] = "admin"
	m.run()
	harness.Equal(t, "after a later run", fmt.Sprint(staff()), want)
}
