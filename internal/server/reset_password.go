package server

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"gatehouse/internal/access"
	"gatehouse/internal/model"
	"gatehouse/internal/server/core"
)

// ResetPassword sets the password of the admin with that email or, if there is none, of the developer.
// With no email it means the only admin. It works whether or not a server is running on the data.
func ResetPassword(ctx context.Context, storage Storage, email, password string, now func() time.Time) (user model.User, err error) {
	if err := storage.requireDatabase(); err != nil {
		return user, err
	}
	i, err := storage.open(ctx, idleCompiler{}, core.Options{Now: now})
	if err != nil {
		return user, err
	}
	defer func() { err = errors.Join(err, i.db.Close()) }()

	staff, err := i.core.Users.List(ctx, access.UserFilter{Realm: model.Staff})
	if err != nil {
		return user, err
	}
	if email == "" && len(staff) == 1 {
		email = staff[0].Email
	}
	for _, realm := range []model.Realm{model.Staff, model.Developers} {
		if user, err = i.core.Users.ResetPassword(ctx, realm, email, password); !errors.Is(err, model.ErrNotFound) {
			return user, err
		}
	}
	return user, unknownUser(email, staff)
}

func unknownUser(email string, staff []model.User) error {
	if len(staff) == 0 {
		return errors.New("there is no admin yet: gatehouse serve prints a link that creates one")
	}
	emails := make([]string, len(staff))
	for i, user := range staff {
		emails[i] = user.Email
	}
	if email == "" {
		return fmt.Errorf("name one of the admins: %s", strings.Join(emails, ", "))
	}
	return fmt.Errorf("no user has the email %q (the admins are %s)", email, strings.Join(emails, ", "))
}
