package model

import (
	"cmp"
	"regexp"
	"time"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Realm is the portal that a user signs in to.
type Realm string

// The realms. Staff work for the provider; developers belong to an account.
const (
	Staff      Realm = "staff"
	Developers Realm = "developers"
)

// The names of each portal's cookies begin with these.
const (
	AdminCookiePrefix  = "gatehouse_admin_"
	PortalCookiePrefix = "gatehouse_portal_"
)

// Role is what a user may do in their realm.
type Role string

// The roles.
const (
	RoleAdmin  Role = "admin"
	RoleMember Role = "member"
	// RoleReadOnly is for staff who may look, but neither change anything nor see a secret.
	RoleReadOnly Role = "read_only"
)

// Label is the role as people read it.
func (r Role) Label() string {
	if r == RoleReadOnly {
		return "read-only"
	}
	return string(r)
}

// UserState says whether a user can sign in.
type UserState string

// The user states.
const (
	UserPending   UserState = "pending"
	UserActive    UserState = "active"
	UserSuspended UserState = "suspended"
)

// After is the state that the event leads to, or an error if it is not allowed.
func (s UserState) After(event Event) (UserState, error) {
	switch event {
	case Activate:
		return move(s, event, UserActive, UserPending)
	case Suspend:
		return move(s, event, UserSuspended, UserActive)
	case Unsuspend:
		return move(s, event, UserActive, UserSuspended)
	default:
		return move(s, event, s)
	}
}

// User is a person who signs in.
type User struct {
	ID    ID
	Realm Realm
	// AccountID is nil for staff.
	AccountID *ID
	State     UserState
	UserSettings
	// EmailKey is NormalEmail of the Email, or nil without one. Validate sets it.
	EmailKey *string `gorm:"column:email"`
	// Permissions are nil but for staff who have been limited.
	Permissions *Permissions `gorm:"serializer:json"`
	// PasswordHash is empty until the user has a password.
	PasswordHash string
	// SearchText is the email and the username, folded. Validate sets it.
	SearchText           string
	CreatedAt, UpdatedAt time.Time
}

// UserSettings are the parts of a user that can be edited. Staff need no Username, and developers no Email.
type UserSettings struct {
	Username string
	// Email keeps its letter case.
	Email  string `gorm:"column:written_email"`
	Role   Role
	Fields FieldValues `gorm:"serializer:json"`
}

// Title names the user in pages, messages and the audit log. They can sign in with it.
func (u User) Title() string { return cmp.Or(u.Email, u.Username) }

var usernameFormat = regexp.MustCompile(`^\w[\w.@+-]{2,39}$`)

// Validate tidies and checks the settings.
func (u *User) Validate() error {
	var v Invalid
	u.EmailKey = nil
	if v.writtenEmail("email", &u.Email); u.Email != "" {
		u.EmailKey = new(NormalEmail(u.Email))
	}
	if u.Realm == Staff {
		u.Role = cmp.Or(u.Role, RoleAdmin)
		oneOf(&v, "role", u.Role, RoleAdmin, RoleReadOnly)
		v.RequireEmail(u.Email)
		v.line("username", &u.Username)
	} else {
		u.Role = cmp.Or(u.Role, RoleMember)
		oneOf(&v, "role", u.Role, RoleAdmin, RoleMember)
		v.requiredLine("username", &u.Username)
	}
	if u.Username != "" && !usernameFormat.MatchString(u.Username) {
		v.Add("username", "must be 3 to 40 Latin letters, digits or . @ + - _, and start with a letter or digit")
	}
	u.SearchText = Fold(u.Email + " " + u.Username)
	return v.Err()
}

// RequireEmail notes a blank address in a field named email.
func (v *Invalid) RequireEmail(typed string) {
	if NormalEmail(typed) == "" {
		v.Add("email", Blank)
	}
}

// The bounds of a password, in characters.
const (
	MinPassword = 8
	MaxPassword = 256
)

// ValidatePassword checks a new password. Spaces count, and an accented letter is one character however it was typed.
func ValidatePassword(password string) error {
	switch length := utf8.RuneCountInString(norm.NFC.String(password)); {
	case !utf8.ValidString(password):
		return NewInvalid("password", "is not valid UTF-8")
	case length < MinPassword:
		return NewInvalid("password", "is too short (minimum is %d characters)", MinPassword)
	case length > MaxPassword:
		return NewInvalid("password", "is too long (maximum is %d characters)", MaxPassword)
	}
	return nil
}
