package model

import (
	"cmp"
	"slices"
	"time"
)

// Document is an OpenAPI document, which 3scale calls an ActiveDoc.
type Document struct {
	ID         ID
	SystemName string
	// Revision counts how often it has been saved.
	Revision int
	DocumentSettings
	CreatedAt, UpdatedAt time.Time
}

// DocumentSettings are the parts of a document that can be edited.
type DocumentSettings struct {
	Name, Description string
	// ServiceID is nil for a document that describes no service here.
	ServiceID *ID
	// Body is JSON. Lists leave it out.
	Body string
	// A Published one is shown to its Audience in the developer portal.
	Published bool
	Audience  Audience
	// SkipValidation lets a body be stored that departs from the specification.
	SkipValidation bool
}

// Audience is who may read a published document.
type Audience string

// The audiences.
const (
	Everyone Audience = "everyone"
	SignedIn Audience = "signed_in"
	// Subscribers are the developers whose account has a live application of the service.
	Subscribers Audience = "subscribers"
)

// Reader is a visitor of the developer portal, as far as one service's documents go.
type Reader struct {
	SignedIn bool
	// An Applicant has an application of the service in any state, and a Subscriber one whose calls pass.
	Applicant, Subscriber bool
}

// ReaderWith is the visitor who has these applications of the service.
func ReaderWith(signedIn bool, own []Application) Reader {
	passes := func(a Application) bool { return a.State == ApplicationLive && !a.Account.State.StopsTraffic() }
	return Reader{signedIn, len(own) > 0, slices.ContainsFunc(own, passes)}
}

// ShownTo tells whether the visitor may read the document.
func (s DocumentSettings) ShownTo(reader Reader) bool {
	return s.Published && (s.Audience == Everyone || s.Audience == SignedIn && reader.SignedIn || s.Audience == Subscribers && reader.Subscriber)
}

// Validate tidies and checks all but what the body says.
func (s *DocumentSettings) Validate() error {
	var v Invalid
	v.requiredLine("name", &s.Name)
	v.paragraph("description", &s.Description)
	s.Audience = cmp.Or(s.Audience, Everyone)
	oneOf(&v, "audience", s.Audience, Everyone, SignedIn, Subscribers)
	if Trim(s.Body) == "" {
		v.Add("body", Blank)
	}
	return v.Err()
}

// Subject names the document in the audit log.
func (d Document) Subject() Subject { return Subject{"document", d.ID, d.Name} }
