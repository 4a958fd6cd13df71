package accountapi

import (
	"fmt"

	"gatehouse/internal/access"
	"gatehouse/internal/model"
)

func staffRoutes() []route {
	const all, one = prefix + "/users", prefix + "/users/:staff_id"
	return append(wrapped([]string{"user"},
		get(all, "List the provider's own users", listStaff, userQuery{}),
		post(all, "Create a pending user of the admin portal", createStaff, userFields{}, password{}, roleChoice{}, memberPermissions{}).keeping(newUserReadOnly),
		get(one, "Read a user of the admin portal", readStaff),
		update(one, "Change a user of the admin portal", updateStaff, userFields{}, newPassword{}, memberPermissions{}).keeping(staffReadOnly),
		remove(one, "Delete a user of the admin portal, with their access tokens", deleteStaff),
		action(one+"/activate", "Activate a user of the admin portal who has a password", moveStaff(model.Activate)),
		action(one+"/suspend", "Suspend a user of the admin portal, which stops their sessions and tokens", moveStaff(model.Suspend)),
		action(one+"/unsuspend", "End the suspension of a user of the admin portal", moveStaff(model.Unsuspend)),
		action(one+"/admin", "Make a user of the admin portal an admin", giveStaffRole(model.RoleAdmin)),
		action(one+"/member", "Make a user of the admin portal a member, who is read-only", giveStaffRole(model.RoleMember)),
	), wrapped([]string{"permissions"},
		get(one+"/permissions", "Read what a user of the admin portal may look at", readPermissions),
		update(one+"/permissions", "Limit what a member may look at", updatePermissions, permissionsInput{}),
	)...)
}

type providerUser struct {
	ID        model.ID        `wire:"id"`
	AccountID model.ID        `wire:"account_id,xml"`
	State     model.UserState `wire:"state"`
	Role      model.Role      `wire:"role"`
	userFields
	// These two are Gatehouse's own.
	HasPassword bool    `wire:"has_password"`
	Notice      *string `wire:"notice"`
	history
}

func (providerUser) envelope() envelope { return both("user", "users") }

// staffRole is the role that 3scale's name stands for, and roleOnTheWire the reverse.
func staffRole(sent model.Role) model.Role {
	if sent == model.RoleMember {
		return model.RoleReadOnly
	}
	return sent
}

func roleOnTheWire(u model.User) model.Role {
	if u.Role == model.RoleAdmin {
		return model.RoleAdmin
	}
	return model.RoleMember
}

func (c *call) presentStaff(u model.User, err error) (providerUser, error) {
	// 3scale's clients expect a username of everyone.
	if u.Username == "" {
		u.Username = u.Email
	}
	return providerUser{
		ID: u.ID, AccountID: model.ProviderID, State: u.State, Role: roleOnTheWire(u), userFields: userFieldsOf(&u.UserSettings),
		HasPassword: u.PasswordHash != "", history: c.history(u.CreatedAt, u.UpdatedAt, "/users/"+u.ID.String()),
	}, err
}

func staffReadOnly(c *call) (readOnly, error) {
	return readOnly{updatedAt: c.user.UpdatedAt, fields: []readOnlyField{
		fixed("state", changedBy("PUT activate, suspend or unsuspend"), c.user.State), fixed("role", changedBy("PUT admin or member"), roleOnTheWire(c.user)),
	}}, nil
}

func listStaff(c *call) (list[providerUser], error) {
	query := fill(c, userQuery{})
	users, err := c.Users.List(c.ctx, access.UserFilter{Realm: model.Staff, State: query.State, Role: staffRole(query.Role)})
	return listOf(c.presentStaff, users, err)
}

func createStaff(c *call) (providerUser, error) {
	limits, err := c.permissionsEdit("member_permission_ids", "member_permission_service_ids")
	if err != nil {
		return providerUser{}, err
	}
	edit := access.StaffEdit{Password: fill(c, password{}).Value, Permissions: limits, Settings: func(s *model.UserSettings) {
		fill(c, userFieldsOf(s))
		s.Role = staffRole(fill(c, roleChoice{model.RoleMember}).Role)
	}}
	answer, err := c.presentStaff(c.Staff.Create(c.ctx, edit))
	if access.IsTooShortToKeep(edit.Password) {
		answer.Notice = new(fmt.Sprintf("The password was not kept, because it has fewer than %d characters. Set a longer one before activating the user.", model.MinPassword))
	}
	return answer, err
}

func readStaff(c *call) (providerUser, error) { return c.presentStaff(c.user, nil) }

func updateStaff(c *call) (providerUser, error) {
	limits, err := c.permissionsEdit("member_permission_ids", "member_permission_service_ids")
	if err != nil {
		return providerUser{}, err
	}
	return c.presentStaff(c.Staff.Update(c.ctx, c.user.ID, access.StaffEdit{Password: fill(c, newPassword{}).Value, Permissions: limits, Settings: func(s *model.UserSettings) {
		before := *s
		// The email that stood in for a username must not become one by being sent back.
		if fill(c, userFieldsOf(s)); before.Username == "" && s.Username == before.Email {
			s.Username = ""
		}
	}}))
}

func moveStaff(event model.Event) func(*call) (providerUser, error) {
	return func(c *call) (providerUser, error) {
		moved, err := c.Staff.Move(c.ctx, c.user.ID, event)
		return c.presentStaff(moved, c.explainMove(event, err))
	}
}

func giveStaffRole(role model.Role) func(*call) (providerUser, error) {
	return func(c *call) (providerUser, error) {
		return c.presentStaff(c.Staff.SetRole(c.ctx, c.user.ID, staffRole(role)))
	}
}

func deleteStaff(c *call) error {
	_, err := c.Staff.Delete(c.ctx, c.user.ID)
	return err
}
