package clientsync

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

// rest speaks 3scale's generic protocol: PUT and DELETE on ISSUER/clients/ID. That has no place for a marker,
// so the outbox remembers which clients are ours.
type rest struct {
	*session
	outbox *outbox.Outbox
	target outbox.Target
}

type restClient struct {
	ID           string   `json:"client_id"`
	Secret       string   `json:"client_secret"`
	Name         string   `json:"client_name"`
	RedirectURIs []string `json:"redirect_uris"`
	GrantTypes   []string `json:"grant_types"`
}

// restClientFor stands in for the protocol's missing switch: a disabled client keeps its place at the provider,
// with no grant, no redirect URI and a secret that nobody knows.
func restClientFor(clientID string, want model.Client) restClient {
	client := restClient{ID: clientID, Secret: vault.RandomHex(64), Name: want.Name, RedirectURIs: []string{}, GrantTypes: []string{}}
	if !want.Enabled {
		return client
	}
	client.Secret = want.Secret
	if want.RedirectURL != "" {
		client.RedirectURIs = []string{want.RedirectURL}
	}
	client.GrantTypes = grantTypes(want.Flows)
	return client
}

func (r rest) address(clientID string) string {
	return r.issuer() + "/clients/" + url.PathEscape(clientID)
}

func (r rest) put(ctx context.Context, job *outbox.Job) error {
	want := *job.Want
	// An application inherits nothing from a deleted one that had its ID.
	if job.HeldFor != 0 && job.HeldFor != want.ApplicationID {
		if err := r.remove(ctx, job); err != nil {
			return err
		}
		job.HeldFor = 0
	}
	isNew := job.HeldFor == 0 && !job.Adopt
	if isNew && !want.Enabled {
		return nil
	}
	if err := r.hold(ctx, job, isNew); err != nil {
		return err
	}
	client := restClientFor(job.ClientID, want)
	a, err := r.call(ctx, http.MethodPut, r.address(job.ClientID), client)
	if err != nil {
		return err
	}
	err = a.err("write the client", client.Secret, want.Secret)
	if err != nil && outcomeOf(err) == outbox.Refused {
		if !want.Enabled {
			// The endpoint takes no client without grants, so only deleting it stops it.
			err = r.remove(ctx, job)
		}
		if isNew || err == nil {
			job.HeldFor = 0
		}
	}
	return err
}

// hold makes the client ID ours, unless it can be seen to be someone else's.
func (r rest) hold(ctx context.Context, job *outbox.Job, isNew bool) error {
	if isNew {
		a, err := r.call(ctx, http.MethodGet, r.address(job.ClientID), nil)
		if err != nil {
			return err
		}
		// GET is no part of the protocol, so an endpoint may turn it down in any way but by failing.
		if !a.ok() && a.status != http.StatusNotImplemented {
			if err := a.err("look for the client"); outcomeOf(err) != outbox.Refused {
				return err
			}
		}
		var found restClient
		_ = json.Unmarshal(a.body, &found) // whatever does not fit stays empty
		if a.ok() && found.ID != "" && found.Secret != job.Want.Secret {
			return notOurs(job.ClientID, "that Gatehouse did not create")
		}
	}
	held, err := r.outbox.HoldClient(ctx, job, true)
	if err == nil && !held {
		return notOurs(job.ClientID, "that belongs to another service")
	}
	return err
}

func (r rest) remove(ctx context.Context, job *outbox.Job) error {
	if job.HeldFor == 0 {
		return nil
	}
	return r.delete(ctx, job.ClientID, "delete the client")
}

func (r rest) delete(ctx context.Context, clientID, doing string) error {
	a, err := r.call(ctx, http.MethodDelete, r.address(clientID), nil)
	if err != nil || a.status == http.StatusNotFound || a.status == http.StatusGone {
		return err
	}
	return a.err(doing)
}

func (r rest) repairDrift(ctx context.Context) (int, error) {
	return 0, r.outbox.RefreshOldest(ctx, r.target.ID)
}

// checkRights deletes a client that cannot exist.
func (r rest) checkRights(ctx context.Context) error {
	clientID := "gatehouse-check-" + vault.RandomHex(32)
	if err := r.delete(ctx, clientID, "manage clients at "+r.address("")); err != nil {
		return err
	}
	return r.checkBasic(ctx, r.address(clientID))
}
