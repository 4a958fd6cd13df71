package access

import (
	"context"
	"unicode/utf8"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// StaffEdit changes one of the staff. What is empty or nil stays as it is.
type StaffEdit struct {
	Settings    func(*model.UserSettings)
	Password    string
	Permissions func(*model.Permissions)
}

// IsTooShortToKeep tells a password that 3scale takes, from six characters, and Gatehouse does not.
func IsTooShortToKeep(password string) bool {
	length := utf8.RuneCountInString(password)
	return length >= 6 && length < model.MinPassword
}

// Create adds one of the staff, who is pending, and read-only unless the edit says otherwise. If the password
// IsTooShortToKeep they have none, and so cannot be activated.
func (s *Staff) Create(ctx context.Context, edit StaffEdit) (model.User, error) {
	if IsTooShortToKeep(edit.Password) {
		edit.Password = ""
	}
	apply := s.prepare(edit)
	return change.Make(ctx, s.store, func(tx *change.Tx) (model.User, error) {
		user := model.User{Realm: model.Staff, State: model.UserPending, UserSettings: model.UserSettings{Role: model.RoleReadOnly}}
		err := apply(tx, &user, "created the user")
		return user, err
	})
}

// Update edits one of the staff. A new password ends their sessions.
func (s *Staff) Update(ctx context.Context, id model.ID, edit StaffEdit) (model.User, error) {
	apply := s.prepare(edit)
	return s.changeStaff(ctx, id, func(tx *change.Tx, user *model.User) error { return apply(tx, user, "changed the user") })
}

// prepare hashes the password before any transaction begins.
func (s *Staff) prepare(edit StaffEdit) func(tx *change.Tx, user *model.User, action string) error {
	var v model.Invalid
	var hash string
	if edit.Password != "" {
		hash = hashPassword(s.store.Vault, &v, edit.Password)
	}
	return func(tx *change.Tx, user *model.User, action string) error {
		if edit.Settings != nil {
			edit.Settings(&user.UserSettings)
		}
		if edit.Permissions != nil {
			action += ", with new permissions"
			if err := v.Merge(limit(tx, user, edit.Permissions)); err != nil {
				return err
			}
		}
		if hash != "" {
			user.PasswordHash, action = hash, action+", and set a password"
			if err := EndSessions(tx, user.ID, ""); err != nil {
				return err
			}
		}
		return saveUser(tx, &v, user, action)
	}
}

func limit(tx *change.Tx, user *model.User, edit func(*model.Permissions)) error {
	permissions := user.Allowed()
	edit(&permissions)
	if err := permissions.Validate(); err != nil {
		return err
	}
	if user.Permissions = nil; !permissions.Limited() {
		return nil
	}
	if user.Role == model.RoleAdmin {
		return model.NewInvalid(model.Base, "An admin's permissions can't be limited. Make them a member first.")
	}
	if len(permissions.ServiceIDs) > queries.MaxIDs {
		return model.NewInvalid("allowed_service_ids", "are too many (maximum is %d)", queries.MaxIDs)
	}
	// IDs that name no service are left out, as in 3scale.
	var existing []model.ID
	err := tx.SQL.Model(&model.Service{}).Where("id IN ?", permissions.ServiceIDs).Order("id").Pluck("id", &existing).Error
	permissions.ServiceIDs, user.Permissions = existing, &permissions
	return err
}
