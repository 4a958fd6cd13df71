package registry

import (
	"context"
	"database/sql"
	"strings"

	"gorm.io/gorm"

	"gatehouse/internal/model"
)

// UserFilter selects users of one realm. Other zero fields select everything.
type UserFilter struct {
	Realm         model.Realm
	ID, AccountID model.ID
	State         model.UserState
	Role          model.Role
	// Username and Email are matched whole, in any letter case.
	Username, Email string
}

// Users lists users, oldest first.
func (r *Registry) Users(ctx context.Context, filter UserFilter) ([]model.User, error) {
	return all[model.User](r.read(ctx).users(filter).Order("id"))
}

func (s store) users(filter UserFilter) *gorm.DB {
	query := s.sql.Where("realm = ?", filter.Realm)
	query = where(where(query, "id", filter.ID), "account_id", filter.AccountID)
	query = where(where(query, "state", filter.State), "role", filter.Role)
	query = where(query, "LOWER(username)", strings.ToLower(model.Trim(filter.Username)))
	return where(query, "email", model.NormalEmail(filter.Email))
}

// User finds a user of an account.
func (r *Registry) User(ctx context.Context, accountID, id model.ID) (model.User, error) {
	return r.read(ctx).user(accountID, id)
}

func (s store) user(accountID, id model.ID) (model.User, error) {
	return one[model.User](s.sql.Where("account_id = ? AND id = ?", accountID, id))
}

// NewUser describes a user to create. Without a password the user cannot sign in yet.
type NewUser struct {
	model.UserSettings
	Password string
	// Active skips the pending state.
	Active bool
}

// prepareUser hashes the password before any transaction begins, because hashing is slow on purpose.
func (r *Registry) prepareUser(realm model.Realm, input NewUser) (model.User, *model.Invalid) {
	user := model.User{Realm: realm, State: model.UserPending, UserSettings: input.UserSettings}
	if input.Active {
		user.State = model.UserActive
	}
	v := &model.Invalid{}
	if input.Password != "" || realm == model.Staff {
		user.PasswordHash = r.hashPassword(v, input.Password)
	}
	return user, v
}

func (c *change) checkUser(v *model.Invalid, user *model.User) error {
	if err := v.Merge(user.Validate()); err != nil {
		return err
	}
	// Either one signs a user in, so neither may equal the other kind of another user.
	for field, login := range map[string]string{"email": user.Email, "username": user.Username} {
		if login == "" {
			continue
		}
		if err := requireUnique[model.User](v, field, c.usersByLogin(user.Realm, login).Where("id <> ?", user.ID)); err != nil {
			return err
		}
	}
	return nil
}

func (s store) usersByLogin(realm model.Realm, login string) *gorm.DB {
	return s.sql.Where("(realm = @realm AND email = @login) OR (realm = @realm AND LOWER(username) = @login AND username <> '')",
		sql.Named("realm", realm), sql.Named("login", model.NormalEmail(login)))
}

// CreateUser adds a user to an account.
func (r *Registry) CreateUser(ctx context.Context, accountID model.ID, input NewUser) (model.User, error) {
	user, v := r.prepareUser(model.Developers, input)
	user.AccountID = &accountID
	return changed(ctx, r, func(c *change) (model.User, error) {
		if _, err := c.account(accountID); err != nil {
			return user, err
		}
		err := c.saveUser(v, &user, "created the user")
		return user, err
	})
}

// UpdateUser edits a user of an account. A password that is not empty replaces theirs and ends their sessions.
func (r *Registry) UpdateUser(ctx context.Context, accountID, id model.ID, password string, edit func(*model.UserSettings)) (model.User, error) {
	replacement, v := r.prepareUser(model.Developers, NewUser{Password: password})
	return changed(ctx, r, func(c *change) (model.User, error) {
		user, err := c.user(accountID, id)
		if err != nil {
			return user, err
		}
		edit(&user.UserSettings)
		action := "changed the user"
		if password != "" {
			user.PasswordHash, action = replacement.PasswordHash, "changed the user and set a new password"
			if err := c.endSessions(id, ""); err != nil {
				return user, err
			}
		}
		err = c.saveUser(v, &user, action)
		return user, err
	})
}

// MoveUser applies an event to a user of an account.
func (r *Registry) MoveUser(ctx context.Context, accountID, id model.ID, event model.Event) (model.User, error) {
	return changed(ctx, r, func(c *change) (model.User, error) {
		user, err := c.user(accountID, id)
		if err != nil {
			return user, err
		}
		if user.State, err = user.State.After(event); err != nil {
			return user, err
		}
		if err := c.endSessions(id, ""); err != nil {
			return user, err
		}
		err = c.saveUser(&model.Invalid{}, &user, "made the user "+string(user.State))
		return user, err
	})
}

func (c *change) saveUser(v *model.Invalid, user *model.User, action string) error {
	if err := firstError(c.checkUser(v, user), v.Err()); err != nil {
		return err
	}
	if err := c.save(user); err != nil {
		return err
	}
	if user.State == model.UserActive && user.AccountID != nil {
		// An account's first active user approves it.
		fresh := c.sql.Model(&model.Account{}).Where("id = ? AND state = ?", *user.AccountID, model.AccountCreated)
		if err := fresh.Update("state", model.AccountApproved).Error; err != nil {
			return err
		}
	}
	return c.audit(user.Subject(), "%s", action)
}

// DeleteUser removes a user from an account, unless they are its only admin.
func (r *Registry) DeleteUser(ctx context.Context, accountID, id model.ID) error {
	return r.change(ctx, func(c *change) error {
		user, err := c.user(accountID, id)
		if err != nil {
			return err
		}
		admins, err := count[model.User](c.users(UserFilter{Realm: model.Developers, AccountID: accountID, Role: model.RoleAdmin}))
		if err != nil || user.Role == model.RoleAdmin && admins == 1 {
			return firstError(err, model.Refuse("%s is the account's only admin. Make another user an admin first.", user.Email))
		}
		return c.deleteUser(user, "deleted the user")
	})
}

// deleteUser takes their sessions and links along, by the schema's cascades.
func (c *change) deleteUser(user model.User, action string) error {
	if err := c.sql.Delete(&user).Error; err != nil {
		return err
	}
	return c.audit(user.Subject(), "%s", action)
}
