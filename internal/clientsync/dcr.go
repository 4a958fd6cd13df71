package clientsync

import (
	"cmp"
	"context"
	"errors"
	"time"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/model"
)

// dcr speaks Dynamic Client Registration: RFC 7591 to create a client, and RFC 7592 to read, change and delete it.
// Only an application that is waiting is registered. Any other gets a new client by being made to wait.
type dcr struct {
	*session
	outbox *outbox.Outbox
	target outbox.Target
}

// errClientGone means that the provider takes neither a client's registration token nor its secret.
var errClientGone = errors.New("the provider no longer knows the client")

const regenerateAdvice = "Regenerating the secret registers a new client, with a new ID."

func (d dcr) put(ctx context.Context, job *outbox.Job) error {
	switch {
	case job.Want.Waiting && !job.Want.Live:
		return nil
	case job.Want.Waiting:
		return d.register(ctx, job)
	case job.Registration == nil:
		return d.recognise(ctx, job)
	}
	return d.maintain(ctx, job)
}

// register makes a closed client, stores what manages it, and only then opens it. So an answer that is lost, or that a crash
// keeps from being stored, leaves a client that can get no token.
func (d dcr) register(ctx context.Context, job *outbox.Job) error {
	terms := termsOf(*job.Want)
	if job.Registration == nil && !terms.Closed() && !d.opensNoClient.Load() {
		if err := d.create(ctx, job, outbox.Terms{Name: terms.Name}); err != nil && outcomeOf(err) != outbox.Refused {
			return err
		}
	}
	if job.Registration == nil {
		return d.registerOpen(ctx, job, terms)
	}
	err := d.update(ctx, job, terms)
	switch {
	case errors.Is(err, errClientGone):
		return cmp.Or(d.outbox.StoreRegistration(ctx, job, nil), err)
	case err == nil || !job.Registration.Asked.Closed():
		return cmp.Or(d.deliver(ctx, job), err, d.checkUsable(*job.Registration))
	case outcomeOf(err) == outbox.Refused:
		return d.registerOpen(ctx, job, terms)
	}
	return err
}

// registerOpen is for a provider that takes no closed client, or will not open one. A lost answer then leaves a client whose ID
// and secret nobody has seen.
func (d dcr) registerOpen(ctx context.Context, job *outbox.Job, terms outbox.Terms) error {
	closed := job.Registration
	if err := d.create(ctx, job, terms); err != nil {
		return err
	}
	if !terms.Closed() {
		d.opensNoClient.Store(true)
	}
	if closed != nil {
		_ = d.delete(ctx, *closed) // if it stays, it can get no token
	}
	return cmp.Or(d.deliver(ctx, job), d.checkUsable(*job.Registration))
}

func (d dcr) maintain(ctx context.Context, job *outbox.Job) error {
	terms := termsOf(*job.Want)
	err := d.update(ctx, job, terms)
	switch r := *job.Registration; {
	case errors.Is(err, errClientGone):
		return d.outbox.ReplaceClient(ctx, job, "the provider no longer knows it")
	case errors.Is(err, errUnmanaged) && r.Asked.Closed() && !r.Foreign:
		return d.outbox.ReplaceClient(ctx, job, "it is closed and cannot be opened")
	case r.Foreign:
		return err
	}
	// Even a failed update may have brought a new secret.
	return cmp.Or(d.deliver(ctx, job), err, d.checkUsable(*job.Registration))
}

// recognise deals with credentials that this issuer did not give out through Gatehouse. Those that work there stay.
// Those that do not are replaced, but if callers have used them, only once an admin has said so.
func (d dcr) recognise(ctx context.Context, job *outbox.Job) error {
	want := *job.Want
	elsewhere, err := d.outbox.RegisteredElsewhere(ctx, job)
	if err != nil || !want.Enabled && !elsewhere && !job.Adopt {
		return err
	}
	found := outbox.Registration{ClientID: job.ClientID, Secret: want.Secret, Foreign: true, Asked: termsOf(want)}
	known, err := d.knows(ctx, found)
	switch {
	case err != nil:
		return err
	case known && elsewhere:
		if err := d.outbox.MoveRegistration(ctx, job); err != nil {
			return err
		}
		return d.maintain(ctx, job)
	case known:
		return d.outbox.StoreRegistration(ctx, job, &found)
	case elsewhere || job.Adopt || !want.Called:
		return d.outbox.ReplaceClient(ctx, job, "the provider does not know it")
	}
	return refused("The provider does not accept this application's client ID and secret. They were kept, because calls have been made with them. " +
		regenerateAdvice + " Adopting the issuer's clients does that for all such applications.")
}

func (d dcr) deliver(ctx context.Context, job *outbox.Job) error {
	err := d.outbox.Deliver(ctx, job)
	if invalid, ok := errors.AsType[*model.Invalid](err); ok {
		return refused("The provider issued credentials that Gatehouse cannot use: %v.", invalid)
	}
	return err
}

// checkUsable reports what the provider has taken without an error, and yet keeps the client from working.
func (d dcr) checkUsable(r outbox.Registration) error {
	switch {
	case r.Withheld != "":
		return refused("The provider has the client, but did not give it the grant types %s. Allow them there, or switch those flows off.", r.Withheld)
	case d.expired(r):
		return refused("The client's secret expired at %s, and the provider has issued no other. %s", r.Issued().SecretExpiresAt.Format(time.RFC3339), regenerateAdvice)
	}
	return nil
}

func (d dcr) expired(r outbox.Registration) bool {
	return r.SecretExpiresAt > 0 && r.SecretExpiresAt <= d.now().Unix()
}

func (d dcr) remove(ctx context.Context, job *outbox.Job) error {
	switch {
	case job.Registration == nil:
		return nil
	case job.Moved && d.target.ServiceRegisters:
		// A deleted client cannot be made again, and the new issuer may be this one under another address.
		return failure{outbox.Faulted, "The client stays here until the service's new issuer has been asked about it."}
	}
	return d.delete(ctx, *job.Registration)
}

func (d dcr) repairDrift(ctx context.Context) (int, error) {
	return 0, d.outbox.RefreshOldest(ctx, d.target.ID)
}
