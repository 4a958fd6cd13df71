package accountapi

import (
	"errors"
	"fmt"

	"gatehouse/internal/access"
	"gatehouse/internal/model"
)

type user struct {
	ID        model.ID        `wire:"id"`
	AccountID *model.ID       `wire:"account_id,xml"`
	State     model.UserState `wire:"state"`
	Role      model.Role      `wire:"role"`
	userFields
	history
	fieldValues
}

func (user) envelope() envelope { return both("user", "users") }

type userFields struct {
	Username *string `wire:"username"`
	Email    *string `wire:"email"`
}

func userFieldsOf(s *model.UserSettings) userFields { return userFields{&s.Username, &s.Email} }

type password struct {
	Value string `wire:"password"`
}

type newPassword struct {
	Value string `wire:"password,filled"`
}

type roleChoice struct {
	Role model.Role `wire:"role" oneof:"admin member"`
}

// userQuery also takes the one state of 3scale's that no user here is ever in.
type userQuery struct {
	State model.UserState `wire:"state" oneof:"pending active suspended email_unverified"`
	roleChoice
}

func (c *call) presentUser(u model.User, err error) (user, error) {
	if err != nil {
		return user{}, err
	}
	self := fmt.Sprintf("/accounts/%s/users/%s", u.AccountID, u.ID)
	return user{u.ID, u.AccountID, u.State, u.Role, userFieldsOf(&u.UserSettings), c.history(u.CreatedAt, u.UpdatedAt, self), presentValues(model.OnUsers, u.Fields)}, nil
}

func (c *call) newUser() access.NewUser {
	input := access.NewUser{Password: fill(c, password{}).Value}
	c.editUser(&input.UserSettings)
	return input
}

func (c *call) editUser(s *model.UserSettings) {
	fill(c, userFieldsOf(s))
	s.Fields = c.sentValues(model.OnUsers)
}

func (c *call) users(filter access.UserFilter) (list[user], error) {
	filter.Realm = model.Developers
	users, err := c.Users.List(c.ctx, filter)
	return listOf(c.presentUser, users, err)
}

func listUsers(c *call) (list[user], error) {
	query := fill(c, userQuery{})
	return c.users(access.UserFilter{AccountID: c.account.ID, State: query.State, Role: query.Role})
}

func createUser(c *call) (user, error) {
	input := c.newUser()
	input.Role = fill(c, roleChoice{}).Role
	return c.presentUser(c.Users.Create(c.ctx, c.account.ID, input))
}

func readUser(c *call) (user, error) { return c.presentUser(c.user, nil) }

func updateUser(c *call) (user, error) {
	return c.presentUser(c.Users.Update(c.ctx, c.account.ID, c.user.ID, fill(c, newPassword{}).Value, c.editUser))
}

func moveUser(event model.Event) func(*call) (user, error) {
	return func(c *call) (user, error) {
		moved, err := c.Users.Move(c.ctx, c.account.ID, c.user.ID, event)
		return c.presentUser(moved, c.explainMove(event, err))
	}
}

// explainMove gives a refusal by the user's state the form that it has in 3scale.
func (c *call) explainMove(event model.Event, err error) error {
	if invalid, ok := errors.AsType[*model.Invalid](err); ok && invalid.Has("state") {
		return illegalMove{From: c.user.State, Event: event, Message: invalid.Error(), Object: "User " + c.user.ID.String()}
	}
	return err
}

func giveRole(role model.Role) func(*call) (user, error) {
	return func(c *call) (user, error) {
		return c.presentUser(c.Users.Update(c.ctx, c.account.ID, c.user.ID, "", func(s *model.UserSettings) { s.Role = role }))
	}
}

func deleteUser(c *call) error { return c.Users.Delete(c.ctx, c.account.ID, c.user.ID) }
