package clientsync

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"

	"gatehouse/internal/clientsync/outbox"
)

// errUnmanaged is for a client that should change and cannot.
var errUnmanaged = errors.New("it has no registration token that works")

// update brings a registered client to the terms. It writes only if something differs, since each write may cost the token.
func (d dcr) update(ctx context.Context, job *outbox.Job, terms outbox.Terms) error {
	if job.Registration.URI == "" {
		return checkUnchanged(*job.Registration, terms)
	}
	a, err := d.manage(ctx, http.MethodGet, *job.Registration, nil)
	current := clientDocument{}
	switch {
	case err != nil:
		return err
	case unsupported(a):
	case denied(a):
		return d.withoutAccess(ctx, job, terms)
	case !a.succeeded():
		return a.err("read the client")
	default:
		current = documentOf(a)
		if err := d.outbox.StoreRegistration(ctx, job, current.renewing(*job.Registration)); err != nil {
			return err
		}
	}
	r := *job.Registration
	if r.Asked == terms && r.Unanswered == nil && r.Withheld == "" && !d.expired(r) && (len(current) == 0 || current.summary() == r.Granted) {
		return nil
	}
	discovery, err := d.discover(ctx)
	if err != nil {
		return err
	}
	granted, err := d.write(ctx, job, terms, current.with(terms, discovery, r.Locked), false)
	stillOpen := err == nil && granted.open() || err != nil && outcomeOf(err) == outbox.Refused && !errors.Is(err, errUnmanaged)
	if !terms.Closed() || !stillOpen {
		return err
	}
	// The provider takes no client without grants, or will not take a grant away.
	locked, err := current.locked(terms.Name)
	if err != nil {
		return err
	}
	if granted, err = d.write(ctx, job, terms, locked, true); err == nil && granted.open() {
		r = *job.Registration
		r.Granted = "" // so that it is tried again
		return cmp.Or(d.outbox.StoreRegistration(ctx, job, &r), refused("The provider did not close the client, which can still get tokens there."))
	}
	return err
}

// write replaces the client's metadata, and gives what the provider made of it. It notes the attempt first, because a lost
// answer may hold the only token that works from then on.
func (d dcr) write(ctx context.Context, job *outbox.Job, terms outbox.Terms, document clientDocument, locks bool) (clientDocument, error) {
	before := *job.Registration
	attempt := before
	attempt.Unanswered, attempt.Locked = &terms, before.Locked || locks
	if err := d.outbox.StoreRegistration(ctx, job, &attempt); err != nil {
		return nil, err
	}
	document.set("client_id", before.ClientID)
	a, err := d.manage(ctx, http.MethodPut, before, document)
	switch {
	case err != nil:
		return nil, err
	case a.succeeded():
		granted := documentOf(a)
		if len(granted) == 0 {
			granted = document
		}
		next := granted.granting(*granted.renewing(before), terms)
		next.Locked = locks
		return granted, d.outbox.StoreRegistration(ctx, job, next)
	case a.status/100 != 4 && !unsupported(a):
		return nil, a.err("change the client")
	}
	if err := d.outbox.StoreRegistration(ctx, job, &before); err != nil {
		return nil, err
	}
	// A 403 may be about what was sent, and then its reason is the one to tell.
	if denied(a) && a.status != http.StatusForbidden || unsupported(a) {
		return clientDocument{}, d.withoutAccess(ctx, job, terms)
	}
	return nil, a.err("change the client")
}

// withoutAccess tells a client that is gone from one that is only out of reach, which the token's refusal does not.
// The token is kept: it may work again, and another node may be about to store its successor.
func (d dcr) withoutAccess(ctx context.Context, job *outbox.Job, terms outbox.Terms) error {
	r := *job.Registration
	if known, err := d.knows(ctx, r); err != nil || !known {
		return cmp.Or(err, errClientGone)
	}
	if r.Unanswered != nil {
		// Only a write that succeeds rotates the token.
		r.Asked, r.Unanswered = *r.Unanswered, nil
		if err := d.outbox.StoreRegistration(ctx, job, &r); err != nil {
			return err
		}
	}
	return checkUnchanged(r, terms)
}

// checkUnchanged lets a client that cannot be managed pass for as long as only its name is out of date.
func checkUnchanged(r outbox.Registration, terms outbox.Terms) error {
	if terms.Name = r.Asked.Name; terms == r.Asked {
		return nil
	}
	if terms.Closed() {
		return fmt.Errorf("%w: %w. It can still get tokens, which the gateway refuses unless the application is live", refused("Gatehouse cannot close this client"), errUnmanaged)
	}
	return fmt.Errorf("%w: %w. %s", refused("Gatehouse cannot change this client's flows or redirect URL"), errUnmanaged, regenerateAdvice)
}
