package model

import (
	"slices"
	"time"
)

// Scope is a part of the API that an access token opens.
type Scope string

// The scopes.
const (
	ScopeAccountManagement Scope = "account_management"
	ScopeStats             Scope = "stats"
)

// Scopes lists them all.
func Scopes() []Scope { return []Scope{ScopeAccountManagement, ScopeStats} }

// AccessToken lets a program use the Account Management API for the admin who made it. Only its digest is stored.
type AccessToken struct {
	ID ID
	// UserID is nil for a token made with GATEHOUSE_ADMIN_TOKEN, which lasts only while that has AdminTokenDigest.
	UserID           *ID
	AdminTokenDigest []byte
	AccessTokenSettings
	Digest    []byte
	Prefix    string
	CreatedAt time.Time

	User User
}

// AccessTokenSettings say what a token may do, and until when.
type AccessTokenSettings struct {
	Name     string
	Scopes   []Scope `gorm:"serializer:json"`
	ReadOnly bool
	// ExpiresAt is nil for a token that lasts until it is deleted.
	ExpiresAt *time.Time
}

// Validate tidies and checks the settings of a token made now.
func (s *AccessTokenSettings) Validate(now time.Time) error {
	var v Invalid
	v.requiredLine("name", &s.Name)
	if s.Scopes = slices.Compact(slices.Sorted(slices.Values(s.Scopes))); len(s.Scopes) == 0 {
		v.Add("scopes", "must include at least one")
	}
	for _, scope := range s.Scopes {
		oneOf(&v, "scopes", scope, Scopes()...)
	}
	v.expiry("expires_at", s.ExpiresAt, now)
	return v.Err()
}

func (v *Invalid) expiry(field string, at *time.Time, now time.Time) {
	if at == nil {
		return
	}
	if *at = at.UTC(); !at.After(now) {
		v.Add(field, "must be in the future")
	}
}

// Expired tells whether the token has stopped working.
func (s AccessTokenSettings) Expired(now time.Time) bool {
	return s.ExpiresAt != nil && !now.Before(*s.ExpiresAt)
}

// Masked stands for the token in pages.
func (t AccessToken) Masked() string { return t.Prefix + Mask }

// Subject names the token in the audit log.
func (t AccessToken) Subject() Subject { return Subject{"access token", t.ID, t.Name} }

// Grant is what an API credential allows, and who acts with it.
type Grant struct {
	Actor    Actor
	Scopes   []Scope
	ReadOnly bool
	// ExpiresAt is nil for a credential without an end.
	ExpiresAt *time.Time
	// UserID or AdminTokenDigest says whose personal tokens it reaches. With neither it has none.
	UserID           *ID
	AdminTokenDigest []byte
}

// AdminTokenName is what the token from the environment is called.
const AdminTokenName = "GATEHOUSE_ADMIN_TOKEN"

// Owner names the one for whom the token acts.
func (t AccessToken) Owner() string {
	if t.UserID == nil {
		return AdminTokenName
	}
	return t.User.Title()
}

// Grant is what the token allows.
func (t AccessToken) Grant() Grant {
	actor := Actor{Name: t.Owner() + " (token " + t.Name + ")", Channel: ViaAPI, ReadOnly: t.UserID != nil && t.User.Actor().ReadOnly}
	return Grant{actor, t.Scopes, t.ReadOnly, t.ExpiresAt, t.UserID, t.AdminTokenDigest}
}

// Delegate tidies the settings of a token that the grant makes, and refuses whatever would go beyond the grant.
// A token that names no expiry gets the grant's.
func (g Grant) Delegate(s *AccessTokenSettings) error {
	var v Invalid
	asked := len(s.Scopes)
	// 3scale's other scopes would open nothing here.
	s.Scopes = slices.DeleteFunc(slices.Clone(s.Scopes), func(scope Scope) bool { return scope == "cms" || scope == "finance" || scope == "policy_registry" })
	if asked > 0 && len(s.Scopes) == 0 {
		v.Add("scopes", "must include account_management or stats: the others open nothing in Gatehouse")
	}
	for _, scope := range s.Scopes {
		if oneOf(&v, "scopes", scope, Scopes()...); !slices.Contains(g.Scopes, scope) {
			v.Add("scopes", "can't include %s, which the token in use lacks", scope)
		}
	}
	if g.ReadOnly && !s.ReadOnly {
		v.Add("permission", "can't be more than that of the token in use")
	}
	if s.ExpiresAt == nil && g.ExpiresAt != nil {
		s.ExpiresAt = new(*g.ExpiresAt)
	}
	if g.ExpiresAt != nil && s.ExpiresAt.After(*g.ExpiresAt) {
		v.Add("expires_at", "must be no later than %s, when the token in use expires", g.ExpiresAt.UTC().Format(time.RFC3339))
	}
	return v.Err()
}

// FullGrant allows everything to the named credential.
func FullGrant(name string) Grant {
	return Grant{Actor: Actor{Name: name, Channel: ViaAPI}, Scopes: Scopes()}
}

// Allows tells whether the grant covers reading, or also writing, in a scope.
func (g Grant) Allows(scope Scope, writes bool) bool {
	return slices.Contains(g.Scopes, scope) && (!writes || !g.ReadOnly)
}
