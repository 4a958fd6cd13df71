package clientsync

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
	"gatehouse/internal/storage/vault"
)

// denied is how providers answer for a token that does not work, and also for a client that is gone.
func denied(a answer) bool {
	return slices.Contains([]int{http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound, http.StatusGone}, a.status)
}

func unsupported(a answer) bool {
	return a.status == http.StatusMethodNotAllowed || a.status == http.StatusNotImplemented
}

func (d dcr) registrationEndpoint(ctx context.Context) (string, error) {
	discovery, err := d.discover(ctx)
	endpoint := discovery.RegistrationEndpoint
	switch {
	case err != nil:
		return "", err
	case endpoint == "":
		err = outage("The provider's discovery document names no registration endpoint. Switch on dynamic client registration there, or choose another issuer type.")
	case strings.HasPrefix(serverOf(d.issuer()), "https:") && !strings.HasPrefix(serverOf(endpoint), "https:"):
		err = outage("The provider is reached over TLS but names a registration endpoint without it: %s", model.Excerpt(endpoint, longestQuote))
	}
	if err != nil {
		d.forgetDiscovery()
	}
	return endpoint, err
}

// post asks for a registration: with the initial access token, or else with a token of Gatehouse's own client, or else with none.
// Like every request that can issue something, it is not broken off by a shutdown.
func (d dcr) post(ctx context.Context, document clientDocument) (answer, error) {
	endpoint, err := d.registrationEndpoint(ctx)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return answer{}, err
	}
	var a answer
	advice := "Check that Gatehouse's client may register clients."
	if token := d.settings.InitialAccessToken; token != "" {
		a, err = d.callAs(context.WithoutCancel(ctx), "Bearer", token, http.MethodPost, endpoint, document)
		advice = "The initial access token may be wrong, expired or used up."
	} else if a, err = d.call(context.WithoutCancel(ctx), http.MethodPost, endpoint, document); d.settings.ClientID == "" {
		advice = "It may want an initial access token."
	}
	if err != nil || denied(a) {
		d.forgetDiscovery() // the endpoint may have moved
	}
	if err == nil && denied(a) {
		err = outage("Could not register a client: the provider answered %s. %s", a.describe(), advice)
	}
	return a, err
}

// create registers a client and stores it as the job's. One that cannot be stored is deleted again.
func (d dcr) create(ctx context.Context, job *outbox.Job, terms outbox.Terms) error {
	discovery, err := d.discover(ctx)
	if err != nil {
		return err
	}
	a, err := d.post(ctx, clientDocument{}.with(terms, discovery, false))
	if err != nil {
		return err
	}
	if err := a.err("register the client"); err != nil {
		return err
	}
	granted := documentOf(a)
	created := granted.granting(d.registrationOf(granted, discovery), terms)
	if created.ClientID == "" {
		return refused("Could not register the client: the provider's answer holds no client ID")
	}
	if err = d.outbox.StoreRegistration(ctx, job, created); err != nil {
		_ = d.delete(context.WithoutCancel(ctx), *created) // if it stays, nobody has its secret
	}
	return err
}

// registrationOf reads the answer to a registration. A URI to which the token may not go is as good as none.
func (d dcr) registrationOf(granted clientDocument, provider oidc.Discovery) outbox.Registration {
	r := *granted.renewing(outbox.Registration{ClientID: granted.text("client_id"), URI: granted.text("registration_client_uri")})
	endpoint := provider.RegistrationEndpoint
	if strings.HasPrefix(r.URI, "/") {
		r.URI = serverOf(endpoint) + r.URI
	}
	// A provider that is reached on an internal address still names its public one.
	if rest, below := strings.CutPrefix(r.URI, provider.Public.RegistrationEndpoint+"/"); below {
		r.URI = endpoint + "/" + rest
	}
	if rest, below := strings.CutPrefix(r.URI, d.issuer()+"/"); below {
		r.URI = "/" + rest
	}
	if r.Token == "" || d.addressOf(r, endpoint) == "" {
		r.URI, r.Token = "", ""
	}
	return r
}

// addressOf is empty unless the registration's URI is on the issuer's server, or on that of its registration endpoint.
func (d dcr) addressOf(r outbox.Registration, endpoint string) string {
	address := r.URI
	if strings.HasPrefix(address, "/") {
		address = d.issuer() + address
	}
	if server := serverOf(address); server == "" || server != serverOf(d.issuer()) && server != serverOf(endpoint) {
		return ""
	}
	return address
}

// serverOf is a URL's scheme, host and port, or empty if it has none or carries credentials.
func serverOf(address string) string {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Host == "" || parsed.User != nil {
		return ""
	}
	return model.ShortURL(parsed.Scheme + "://" + strings.ToLower(parsed.Host))
}

// manage makes a request of RFC 7592. body is nil or a clientDocument.
func (d dcr) manage(ctx context.Context, method string, r outbox.Registration, body any) (answer, error) {
	address := d.addressOf(r, "")
	if address == "" {
		endpoint, err := d.registrationEndpoint(ctx)
		if err != nil {
			return answer{}, err
		}
		if address = d.addressOf(r, endpoint); address == "" {
			return answer{status: http.StatusNotFound}, nil
		}
	}
	if err := ctx.Err(); err != nil {
		return answer{}, err
	}
	a, err := d.callAs(context.WithoutCancel(ctx), "Bearer", r.Token, method, address, body)
	a.secrets = append(a.secrets, r.Secret)
	return a, err
}

func (d dcr) delete(ctx context.Context, r outbox.Registration) error {
	if r.URI != "" {
		a, err := d.manage(ctx, http.MethodDelete, r, nil)
		if err != nil {
			return err
		}
		if !denied(a) && !unsupported(a) {
			return a.err("delete the client")
		}
	}
	if r.Asked.Closed() && r.Unanswered == nil && !r.Foreign {
		return nil
	}
	if known, err := d.knows(ctx, r); err != nil || !known {
		return err
	}
	return refused("Gatehouse cannot delete the client %s: %v. The gateway refuses its tokens. Delete it at the provider and retry, or give up.", r.ClientID, errUnmanaged)
}

// knows asks whether the provider accepts a client's ID and secret, by redeeming a code that does not exist. No token comes of it:
// a client that is known is told that the grant is bad, and any other that the client is.
func (d dcr) knows(ctx context.Context, r outbox.Registration) (bool, error) {
	endpoint, err := d.tokenEndpoint(ctx)
	if err != nil {
		return false, err
	}
	form := url.Values{"grant_type": {"authorization_code"}, "code": {vault.RandomHex(32)}, "redirect_uri": {nowhere}}
	a, err := d.postAsClient(ctx, endpoint, r.ClientID, r.Secret, form, rejectsClient)
	switch {
	case err != nil:
		return false, err
	case rejectsClient(a):
		return false, nil
	case a.succeeded() || oauthError(a) != "" && (a.status == http.StatusBadRequest || a.status == http.StatusForbidden):
		return true, nil
	}
	d.forgetDiscovery()
	return false, failure{outbox.Faulted, "Could not ask whether the provider knows the client: its token endpoint answered " + a.describe()}
}

func oauthError(a answer) string {
	var said struct{ Error string }
	_ = json.Unmarshal(a.body, &said) // whatever does not fit stays empty
	return said.Error
}

// rejectsClient does not believe a 401 that is not OAuth's, such as a proxy's.
func rejectsClient(a answer) bool {
	code := oauthError(a)
	return a.status == http.StatusUnauthorized && code != "" || a.status == http.StatusBadRequest && code == "invalid_client"
}

// checkRights asks for a client that no provider should take. Only a caller that may register is told what is wrong with it.
func (d dcr) checkRights(ctx context.Context) error {
	document := clientDocument{}
	document.set("client_name", "Gatehouse connection test")
	document.set("redirect_uris", []string{nowhere + "#fragment"})
	a, err := d.post(ctx, document)
	if err != nil || a.status == http.StatusBadRequest && a.mediaType != "text/html" {
		return err
	}
	if err := a.err("register a client"); err != nil {
		return err
	}
	discovery, err := d.discover(ctx)
	if err != nil {
		return err
	}
	return d.delete(ctx, d.registrationOf(documentOf(a), discovery))
}
