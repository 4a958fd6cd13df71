package threescale

import (
	"context"
	"errors"
	"fmt"

	"gatehouse/internal/model"
)

// Field is a field's definition.
type Field struct {
	ID                  model.ID
	Target, Name, Label string
	Required, Hidden    bool
	ReadOnly            bool `json:"read_only"`
	Choices             []Scalar
	Position            int
}

// StaffUser is one of the provider's own users.
type StaffUser struct {
	User
	// Permissions is nil for an admin, and where the source does not show them.
	Permissions *Permissions
}

// Permissions are a member's.
type Permissions struct {
	Sections []string `json:"allowed_sections"`
	// ServiceIDs is nil for all services.
	ServiceIDs []model.ID `json:"allowed_service_ids"`
}

// unlessLacking forgives a route that the source's release does not have, or its plan does not allow.
func unlessLacking(err error) error {
	if errors.Is(err, errNotFound) || errors.Is(err, errForbidden) {
		return nil
	}
	return err
}

func (c *Client) readFieldsAndStaff(ctx context.Context, s *Snapshot) (err error) {
	if s.Fields, err = list[Field](ctx, c, listing{path: "/fields_definitions", key: "fields_definitions"}); unlessLacking(err) != nil {
		return err
	}
	users, err := list[User](ctx, c, listing{path: "/users", key: "users"})
	for i := 0; i < len(users) && unlessLacking(err) == nil; i++ {
		user := StaffUser{User: users[i]}
		if user.Role != string(model.RoleAdmin) {
			err = c.item(ctx, fmt.Sprintf("/users/%d/permissions", user.ID), "permissions", &user.Permissions)
		}
		s.Staff = append(s.Staff, user)
	}
	return unlessLacking(err)
}
