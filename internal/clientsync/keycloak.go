package clientsync

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/model"
)

const (
	keycloakPage = 100
	roleAdvice   = "Give the service account of %s the role manage-clients of realm-management. If Full scope allowed is off, add the role to its scope too."
)

// keycloak speaks Keycloak's admin REST API.
type keycloak struct {
	*session
	outbox *outbox.Outbox
	target outbox.Target
}

// admin calls the realm's clients resource. Whatever precedes /realms in the issuer, such as /auth, precedes /admin too.
func (k keycloak) admin(ctx context.Context, method, suffix string, body any) (answer, error) {
	issuer := k.issuer()
	last := strings.LastIndex(issuer, "/")
	root, isRealm := strings.CutSuffix(issuer[:max(last, 0)], "/realms")
	if !isRealm {
		return answer{}, outage("%s is not a Keycloak issuer, which ends in /realms/NAME. For another provider, choose the type REST.", issuer)
	}
	return k.call(ctx, method, root+"/admin/realms"+issuer[last:]+"/clients"+suffix, body)
}

func (k keycloak) list(ctx context.Context, query string) ([]keycloakClient, error) {
	a, err := k.admin(ctx, http.MethodGet, "?"+query, nil)
	if err != nil {
		return nil, err
	}
	var clients []keycloakClient
	switch {
	case a.status == http.StatusForbidden:
		return nil, outage("%v. "+roleAdvice, a.err("read clients"), k.settings.ClientID)
	case a.status == http.StatusNotFound:
		return nil, outage("%v. Check that Keycloak's admin API is served at the issuer's address.", a.err("read clients"))
	case !a.succeeded():
		return nil, a.err("read clients")
	case json.Unmarshal(a.body, &clients) != nil:
		return nil, outage("Could not read clients: the provider's answer is not a list of them")
	}
	return clients, nil
}

func (k keycloak) find(ctx context.Context, clientID string) (*keycloakClient, error) {
	clients, err := k.list(ctx, "clientId="+url.QueryEscape(clientID))
	// On a database that ignores case, Keycloak finds clients that are not this one.
	if i := slices.IndexFunc(clients, func(c keycloakClient) bool { return c.ClientID == clientID }); i >= 0 {
		return &clients[i], nil
	}
	return nil, err
}

func (k keycloak) write(ctx context.Context, doing, method, suffix string, body any, secrets ...string) error {
	a, err := k.admin(ctx, method, suffix, body)
	switch {
	case err != nil, a.status == http.StatusNotFound && method == http.MethodDelete:
		return err
	case a.status == http.StatusNotFound:
		// It went after it was read, so the next try creates it.
		return failure{outbox.Faulted, a.err(doing, secrets...).Error()}
	case a.status == http.StatusForbidden:
		return outage("%v. "+roleAdvice, a.err(doing, secrets...), k.settings.ClientID)
	}
	client, _ := body.(keycloakClient) // a removal has none
	return client.explain(a.status, a.err(doing, secrets...))
}

func (k keycloak) delete(ctx context.Context, client *keycloakClient) error {
	return k.write(ctx, "delete the client", http.MethodDelete, "/"+url.PathEscape(client.ID), nil)
}

func (k keycloak) put(ctx context.Context, job *outbox.Job) error {
	found, err := k.find(ctx, job.ClientID)
	if err != nil {
		return err
	}
	if found != nil {
		owner, ours := found.owner(k.target)
		if !ours && (!job.Adopt || !found.adoptable()) {
			return notOurs(job.ClientID, found.whose())
		}
		// An application inherits no roles or sessions from a deleted one that had its ID.
		if ours && owner != job.Want.ApplicationID {
			if err := k.delete(ctx, found); err != nil {
				return err
			}
			found = nil
		}
	}
	if _, err := k.outbox.HoldClient(ctx, job, false); err != nil {
		return err
	}
	if found == nil {
		fresh := keycloakClient{keycloakFields: keycloakFields{ClientID: job.ClientID, Protocol: "openid-connect", RedirectURIs: []string{}}}
		return k.write(ctx, "create the client", http.MethodPost, "", fresh.with(k.target, *job.Want), job.Want.Secret)
	}
	if found.matches(k.target, *job.Want) {
		return nil
	}
	return k.update(ctx, *found, *job.Want)
}

// update falls back on the secret and the switch alone. Keycloak takes an update whole or not at all,
// and a redirect URL that it refuses must not keep an old secret or a suspended client working.
func (k keycloak) update(ctx context.Context, found keycloakClient, want model.Client) error {
	send := func(doing string, client keycloakClient) error {
		return k.write(ctx, doing, http.MethodPut, "/"+url.PathEscape(found.ID), client, want.Secret, found.Secret)
	}
	err := send("update the client", found.with(k.target, want))
	least := found.withAccess(want)
	if err == nil || outcomeOf(err) == outbox.Outage || least.Secret == found.Secret && least.Enabled == found.Enabled {
		return err
	}
	switch second := send("update even its secret and state", least); {
	case second == nil:
		return failure{outcomeOf(err), err.Error() + ". Only its secret, and whether it is enabled, were updated."}
	case outcomeOf(second) == outbox.Refused:
		return err
	default:
		// This may pass, so it must not wait as long as a refusal does.
		return failure{outcomeOf(second), err.Error() + ". " + second.Error()}
	}
}

func (k keycloak) remove(ctx context.Context, job *outbox.Job) error {
	found, err := k.find(ctx, job.ClientID)
	if found == nil {
		return err
	}
	_, ours := found.owner(k.target)
	if !ours && (!job.Adopt || !found.adoptable()) || job.Moved && slices.ContainsFunc(k.target.Siblings, found.reachedBy) {
		return nil
	}
	return k.delete(ctx, found)
}

// repairDrift only reads from Keycloak. The jobs that it queues look again before they write.
func (k keycloak) repairDrift(ctx context.Context) (int, error) {
	ours := map[string]keycloakClient{}
	for first, lastID := 0, ""; ; first += keycloakPage {
		page, err := k.list(ctx, fmt.Sprintf("first=%d&max=%d", first, keycloakPage))
		if err != nil {
			return 0, err
		}
		// A page is short where Keycloak hides clients, so only an empty or repeated one is the end.
		if len(page) == 0 || page[len(page)-1].ID == lastID {
			break
		}
		lastID = page[len(page)-1].ID
		for _, client := range page {
			if _, marked := client.owner(k.target); marked {
				ours[client.ClientID] = client.essentials()
			}
		}
	}
	drifted, err := k.outbox.RepairDrift(ctx, k.target.ID, func(job outbox.Job) bool {
		client, found := ours[job.ClientID]
		delete(ours, job.ClientID)
		if !found || job.Want == nil {
			return false
		}
		// Older versions list clients without their secrets.
		client.Secret = cmp.Or(client.Secret, client.withAccess(*job.Want).Secret)
		return client.matches(k.target, *job.Want)
	})
	if err != nil {
		return drifted, err
	}
	strays := map[string]model.ID{}
	for clientID, client := range ours {
		// One that only a sibling has written is that sibling's to judge.
		if client.reachedBy(k.target.ID) {
			strays[clientID], _ = client.owner(k.target)
		}
	}
	return drifted + len(strays), k.outbox.RemoveStrays(ctx, k.target.ID, strays)
}

// checkRights asks to create a client that exists, ours if it can be found. Keycloak checks the role first, so a conflict proves it.
func (k keycloak) checkRights(ctx context.Context) error {
	clients, err := k.list(ctx, "clientId="+url.QueryEscape(k.settings.ClientID))
	if err == nil && len(clients) == 0 {
		clients, err = k.list(ctx, "first=0&max=1")
	}
	if err != nil {
		return err
	}
	if len(clients) == 0 {
		return refused("Keycloak shows no clients, not even its own. "+roleAdvice, k.settings.ClientID)
	}
	a, err := k.admin(ctx, http.MethodPost, "", map[string]string{"clientId": clients[0].ClientID})
	switch {
	case err != nil || a.status == http.StatusConflict:
		return err
	case a.status == http.StatusForbidden:
		return refused("Clients can be read but not changed. "+roleAdvice, k.settings.ClientID)
	}
	return a.err("prove the right to manage clients")
}
