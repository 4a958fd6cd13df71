package model

import (
	"errors"
	"net/url"
	"time"
)

// ErrLinkSpent means that a one-time link is unknown, used, withdrawn or too old. Which of them is not told.
var ErrLinkSpent = errors.New("the link no longer works")

// The pages that mails and one-time links lead to.
const (
	SetPasswordPath    = "/set-password"
	InvitationPath     = "/invitation"
	ForgotPasswordPath = "/forgot-password"
)

// How long one-time links work.
const (
	ResetLinkLifetime    = time.Hour
	SignUpLinkLifetime   = 24 * time.Hour
	PasswordLinkLifetime = 3 * 24 * time.Hour
	InvitationLifetime   = 7 * 24 * time.Hour
)

// LinkURL is a one-time link. If next is more than the front page, the link leads on to it.
func LinkURL(baseURL, path, token, next string) string {
	query := url.Values{"token": {token}}
	if next != "" && next != "/" {
		query.Set("next", next)
	}
	return baseURL + path + "?" + query.Encode()
}

// Invitation lets whoever has its link become a user.
type Invitation struct {
	Digest string `gorm:"primaryKey"`
	// AccountID and InviterID are nil for a sign-up, whose account is made when its link is used.
	AccountID, InviterID *ID
	OrgName, Email       string
	// WrittenEmail is Email in the letter case in which it was typed. Validate sets it.
	WrittenEmail string
	Role         Role
	// These are what a sign-up has filled in.
	AccountFields FieldValues `gorm:"serializer:json"`
	UserFields    FieldValues `gorm:"serializer:json"`
	ExpiresAt     time.Time
}

// Validate tidies and checks the invitation.
func (i *Invitation) Validate() error {
	var v Invalid
	v.requiredLine("org_name", &i.OrgName)
	i.WrittenEmail = i.Email
	v.writtenEmail("email", &i.WrittenEmail)
	v.requiredEmail("email", &i.Email)
	oneOf(&v, "role", i.Role, RoleAdmin, RoleMember)
	return v.Err()
}

// ValidateEmail tidies and checks an address typed into a field named email.
func ValidateEmail(email *string) error {
	var v Invalid
	v.requiredEmail("email", email)
	return v.Err()
}

func (v *Invalid) requiredEmail(field string, value *string) {
	if v.email(field, value); *value == "" {
		v.Add(field, Blank)
	}
}
