package clientsync

import (
	"context"
	"errors"
	"time"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/model"
)

// adapter speaks one kind of provider's protocol, for one target. Every method can be repeated without harm.
type adapter interface {
	// put makes the client what the job wants, unless it is someone else's.
	put(ctx context.Context, job *outbox.Job) error
	// remove deletes the client if it is there and ours.
	remove(ctx context.Context, job *outbox.Job) error
	// repairDrift queues jobs for clients that may have changed at the provider, and tells how many are known to have.
	repairDrift(ctx context.Context) (int, error)
	checkRights(ctx context.Context) error
}

func newAdapter(s *session, o *outbox.Outbox, target outbox.Target) adapter {
	switch s.settings.IssuerType {
	case model.IssuerREST:
		return rest{s, o, target}
	case model.IssuerDCR:
		return dcr{s, o, target}
	default:
		return keycloak{s, o, target}
	}
}

// grantTypes names the flows as OAuth does. The list is never nil.
func grantTypes(flows model.Flows) []string {
	names := []string{}
	for _, grant := range []struct {
		name    string
		allowed bool
	}{
		{"authorization_code", flows.StandardFlowEnabled},
		{"implicit", flows.ImplicitFlowEnabled},
		{"password", flows.DirectAccessGrantsEnabled},
		{"client_credentials", flows.ServiceAccountsEnabled},
	} {
		if grant.allowed {
			names = append(names, grant.name)
		}
	}
	return names
}

// CheckRights signs in to the provider and proves the right to manage clients, changing nothing.
// Its error is for an admin to read, and holds no secret.
func CheckRights(ctx context.Context, settings model.OIDC) error {
	if !settings.CanSync() {
		return errors.New("clients are not synced without an issuer and the ID and secret of a client that may manage them")
	}
	s := newSession(settings, time.Now)
	defer s.close()
	if err := newAdapter(s, nil, outbox.Target{}).checkRights(ctx); err != nil {
		return errors.New(reasonOf(err))
	}
	return nil
}
