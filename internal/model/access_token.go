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
	ID     ID
	UserID ID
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
}

// Grant is what the token allows.
func (t AccessToken) Grant() Grant {
	actor := t.User.Actor()
	actor.Name, actor.Channel = t.User.Email+" (token "+t.Name+")", ViaAPI
	return Grant{actor, t.Scopes, t.ReadOnly}
}

// FullGrant allows everything to the named credential.
func FullGrant(name string) Grant {
	return Grant{Actor: Actor{Name: name, Channel: ViaAPI}, Scopes: Scopes()}
}

// Allows tells whether the grant covers reading, or also writing, in a scope.
func (g Grant) Allows(scope Scope, writes bool) bool {
	return slices.Contains(g.Scopes, scope) && (!writes || !g.ReadOnly)
}
