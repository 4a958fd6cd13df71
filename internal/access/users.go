// Package access is who signs in: users and staff, their passwords, sessions and one-time links, sign-up, teams and access tokens.
package access

import (
	"cmp"
	"context"
	"database/sql"
	"strings"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/provider"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

// Users finds and changes accounts' users, for admins.
type Users struct {
	store *change.Store
}

// NewUsers wires Users.
func NewUsers(store *change.Store) *Users {
	return &Users{store}
}

// UserFilter selects users of one realm. Other zero fields select everything.
type UserFilter struct {
	Realm         model.Realm
	ID, AccountID model.ID
	State         model.UserState
	Role          model.Role
	// Username and Email are matched whole, in any letter case.
	Username, Email string
}

// List lists users, oldest first.
func (u *Users) List(ctx context.Context, filter UserFilter) ([]model.User, error) {
	return queries.All[model.User](SelectUsers(u.store.Read(ctx), filter).Order("id"))
}

// SelectUsers is the query for the users that the filter selects.
func SelectUsers(view change.View, filter UserFilter) *gorm.DB {
	query := view.SQL.Where("realm = ?", filter.Realm)
	query = queries.Where(queries.Where(query, "id", filter.ID), "account_id", filter.AccountID)
	query = queries.Where(queries.Where(query, "state", filter.State), "role", filter.Role)
	query = queries.Where(query, "LOWER(username)", strings.ToLower(model.Trim(filter.Username)))
	if filter.Email != "" {
		query = query.Where("email = ?", model.NormalEmail(filter.Email))
	}
	return query
}

// Find finds a user of an account.
func (u *Users) Find(ctx context.Context, accountID, id model.ID) (model.User, error) {
	return findUser(u.store.Read(ctx), accountID, id)
}

func findUser(view change.View, accountID, id model.ID) (model.User, error) {
	return queries.One[model.User](view.SQL.Where("account_id = ? AND id = ?", accountID, id))
}

// NewUser describes a user to create. Without a password the user cannot sign in yet.
type NewUser struct {
	model.UserSettings
	Password string
	// Active skips the pending state.
	Active bool
}

// PrepareUser hashes the password before any transaction begins, because hashing is slow on purpose.
func PrepareUser(secrets *vault.Vault, realm model.Realm, input NewUser) (model.User, *model.Invalid) {
	user := model.User{Realm: realm, State: model.UserPending, UserSettings: input.UserSettings}
	if input.Active {
		user.State = model.UserActive
	}
	v := &model.Invalid{}
	if input.Password != "" || realm == model.Staff {
		user.PasswordHash = hashPassword(secrets, v, input.Password)
	}
	return user, v
}

// CheckUser tidies a user, and notes their problems on v.
func CheckUser(tx *change.Tx, v *model.Invalid, user *model.User) error {
	if err := v.Merge(user.Validate()); err != nil {
		return err
	}
	// Either one signs a user in, so neither may equal the other kind of another user.
	for field, login := range map[string]string{"email": user.Email, "username": user.Username} {
		if login == "" {
			continue
		}
		if err := queries.RequireUnique[model.User](v, field, usersByLogin(tx.View, user.Realm, login).Where("id <> ?", user.ID)); err != nil {
			return err
		}
	}
	return nil
}

func usersByLogin(view change.View, realm model.Realm, login string) *gorm.DB {
	return view.SQL.Where("(realm = @realm AND email = @login) OR (realm = @realm AND LOWER(username) = @login AND username <> '')",
		sql.Named("realm", realm), sql.Named("login", model.NormalEmail(login)))
}

// Create adds a user to an account.
func (u *Users) Create(ctx context.Context, accountID model.ID, input NewUser) (model.User, error) {
	user, v := PrepareUser(u.store.Vault, model.Developers, input)
	user.AccountID = &accountID
	v.RequireEmail(user.Email)
	return change.Make(ctx, u.store, func(tx *change.Tx) (_ model.User, err error) {
		if _, err := FindAccount(tx.View, accountID); err != nil {
			return user, err
		}
		if user.Fields, err = provider.ApplyFields(tx.View, v, model.FieldEdit{Target: model.OnUsers, Sent: input.Fields, New: true}); err != nil {
			return user, err
		}
		err = saveUser(tx, v, &user, "created the user")
		return user, err
	})
}

// Update edits a user of an account. A password that is not empty replaces theirs and ends their sessions.
func (u *Users) Update(ctx context.Context, accountID, id model.ID, password string, edit func(*model.UserSettings)) (model.User, error) {
	replacement, v := PrepareUser(u.store.Vault, model.Developers, NewUser{Password: password})
	return change.Make(ctx, u.store, func(tx *change.Tx) (model.User, error) {
		user, err := findUser(tx.View, accountID, id)
		if err != nil {
			return user, err
		}
		if err := editUser(tx, v, &user, edit); err != nil {
			return user, err
		}
		action := "changed the user"
		if password != "" {
			user.PasswordHash, action = replacement.PasswordHash, "changed the user and set a new password"
			if err := EndSessions(tx, id, ""); err != nil {
				return user, err
			}
		}
		err = saveUser(tx, v, &user, action)
		return user, err
	})
}

// editUser lets a user who has no email stay without, and nobody lose theirs.
func editUser(tx *change.Tx, v *model.Invalid, user *model.User, edit func(*model.UserSettings)) (err error) {
	before := user.UserSettings
	user.Fields = nil
	if edit(&user.UserSettings); before.Email != "" {
		v.RequireEmail(user.Email)
	}
	user.Fields, err = provider.ApplyFields(tx.View, v, model.FieldEdit{Target: model.OnUsers, Stored: before.Fields, Sent: user.Fields})
	return err
}

// Move applies an event to a user of an account.
func (u *Users) Move(ctx context.Context, accountID, id model.ID, event model.Event) (model.User, error) {
	return change.Make(ctx, u.store, func(tx *change.Tx) (model.User, error) {
		user, err := findUser(tx.View, accountID, id)
		if err != nil {
			return user, err
		}
		if user.State, err = user.State.After(event); err != nil {
			return user, err
		}
		if err := EndSessions(tx, id, ""); err != nil {
			return user, err
		}
		err = saveUser(tx, &model.Invalid{}, &user, "made the user "+string(user.State))
		return user, err
	})
}

func saveUser(tx *change.Tx, v *model.Invalid, user *model.User, action string) error {
	if err := cmp.Or(CheckUser(tx, v, user), v.Err()); err != nil {
		return err
	}
	if err := tx.Save(user); err != nil {
		return err
	}
	if user.State == model.UserActive && user.AccountID != nil {
		// An account's first active user approves it.
		fresh := tx.SQL.Model(&model.Account{}).Where("id = ? AND state = ?", *user.AccountID, model.AccountCreated)
		if err := fresh.Update("state", model.AccountApproved).Error; err != nil {
			return err
		}
	}
	return tx.Audit(user.Subject(), "%s", action)
}

// Delete removes a user from an account, unless they are its only admin.
func (u *Users) Delete(ctx context.Context, accountID, id model.ID) error {
	return u.store.Write(ctx, func(tx *change.Tx) error {
		user, err := findUser(tx.View, accountID, id)
		if err != nil {
			return err
		}
		admins, err := queries.Count[model.User](SelectUsers(tx.View, UserFilter{Realm: model.Developers, AccountID: accountID, Role: model.RoleAdmin}))
		if err != nil || user.Role == model.RoleAdmin && admins == 1 {
			return cmp.Or(err, model.Refuse("%s is the account's only admin. Make another user an admin first.", user.Title()))
		}
		return DeleteUser(tx, user, "deleted the user")
	})
}

// DeleteUser takes their sessions and links along, by the schema's cascades.
func DeleteUser(tx *change.Tx, user model.User, action string) error {
	if err := tx.SQL.Delete(&user).Error; err != nil {
		return err
	}
	return tx.Audit(user.Subject(), "%s", action)
}

// FindAccount is here because users depend on their account's state.
func FindAccount(view change.View, id model.ID) (model.Account, error) {
	return queries.One[model.Account](view.SQL.Where("id = ?", id))
}
