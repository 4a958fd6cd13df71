package access

import (
	"cmp"
	"context"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Staff finds and changes the admin portal's users.
type Staff struct {
	store *change.Store
}

// NewStaff wires Staff.
func NewStaff(store *change.Store) *Staff {
	return &Staff{store}
}

// Find finds a user of the admin portal.
func (s *Staff) Find(ctx context.Context, id model.ID) (model.User, error) {
	return staffUser(s.store.Read(ctx), id)
}

func staffUser(view change.View, id model.ID) (model.User, error) {
	return queries.One[model.User](view.SQL.Where("realm = ? AND id = ?", model.Staff, id))
}

// Invite adds a user of the admin portal, who is pending until they set a password through a link.
func (s *Staff) Invite(ctx context.Context, email string, role model.Role) (model.User, error) {
	user := model.User{Realm: model.Staff, State: model.UserPending, UserSettings: model.UserSettings{Email: email, Role: role}}
	return change.Make(ctx, s.store, func(tx *change.Tx) (model.User, error) {
		err := saveUser(tx, requireRole(role), &user, "invited the user as "+role.Label())
		return user, err
	})
}

// requireRole keeps a role that was left out from meaning admin.
func requireRole(role model.Role) *model.Invalid {
	var v model.Invalid
	if role == "" {
		v.Add("role", model.Blank)
	}
	return &v
}

// SetRole changes a role, for the user's sessions and access tokens too.
func (s *Staff) SetRole(ctx context.Context, id model.ID, role model.Role) (model.User, error) {
	return s.changeStaff(ctx, id, func(tx *change.Tx, user *model.User) error {
		user.Role = role
		return saveUser(tx, requireRole(role), user, "changed the role to "+role.Label())
	})
}

// Move activates, suspends or unsuspends a user of the admin portal.
func (s *Staff) Move(ctx context.Context, id model.ID, event model.Event) (model.User, error) {
	return s.changeStaff(ctx, id, func(tx *change.Tx, user *model.User) (err error) {
		if user.State, err = user.State.After(event); err != nil {
			return err
		}
		if event == model.Activate && user.PasswordHash == "" {
			return model.Refuse("%s has no password. Set one of at least %d characters first, or send them a link from the admin portal.", user.Email, model.MinPassword)
		}
		return cmp.Or(EndSessions(tx, id, ""), saveUser(tx, &model.Invalid{}, user, "made the user "+string(user.State)))
	})
}

// Delete removes a user of the admin portal, with their sessions and access tokens.
func (s *Staff) Delete(ctx context.Context, id model.ID) (model.User, error) {
	return s.changeStaff(ctx, id, func(tx *change.Tx, user *model.User) error {
		return cmp.Or(tx.SQL.Delete(user).Error, tx.Audit(user.Subject(), "deleted the user"))
	})
}

// changeStaff undoes any change that takes away the last active admin.
func (s *Staff) changeStaff(ctx context.Context, id model.ID, do func(*change.Tx, *model.User) error) (model.User, error) {
	return change.Make(ctx, s.store, func(tx *change.Tx) (model.User, error) {
		hadAdmin, adminErr := hasActiveAdmin(tx.View)
		user, err := staffUser(tx.View, id)
		if err = cmp.Or(adminErr, err); err == nil {
			err = do(tx, &user)
		}
		if err != nil || !hadAdmin {
			return user, err
		}
		if left, err := hasActiveAdmin(tx.View); err != nil || !left {
			return user, cmp.Or(err, model.Refuse("The only active admin is %s. Make someone else an admin first.", user.Email))
		}
		return user, nil
	})
}
