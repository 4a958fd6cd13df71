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
	if s.settings.IssuerType == model.IssuerREST {
		return rest{s, o, target}
	}
	return keycloak{s, o, target}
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
