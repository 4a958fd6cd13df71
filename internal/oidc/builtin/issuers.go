// Package builtin is the issuer that a service can have in place of an identity provider. It knows no HTTP, and only the
// client credentials grant.
package builtin

import (
	"context"
	"fmt"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"

	"gatehouse/internal/authrep"
	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
)

// portalTimeout is how long a token waits for the database to tell the portal's address, when an earlier one is known.
const portalTimeout = time.Second

// Options are what Issuers depend on.
type Options struct {
	Directory *directory.Directory
	Engine    *authrep.Engine
	Portal    func(context.Context) (model.Portal, error)
	Now       func() time.Time
}

// Issuers serves those of all services. It is safe for concurrent use.
type Issuers struct {
	options    Options
	throttle   *throttle
	lastPortal atomic.Pointer[model.Portal]
}

// New makes Issuers.
func New(options Options) *Issuers { return &Issuers{options: options, throttle: newThrottle()} }

// Service finds a service that has an issuer, or nil.
func (i *Issuers) Service(id model.ID) *directory.Service {
	if service := i.options.Directory.Service(id); service != nil && len(service.Issuer.Keys) > 0 {
		return service
	}
	return nil
}

// URL is the address of a service's issuer. While the database is down it is the last one known, so that callers go on getting tokens.
func (i *Issuers) URL(ctx context.Context, serviceID model.ID) (string, error) {
	known := i.lastPortal.Load()
	if known != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, portalTimeout)
		defer cancel()
	}
	portal, err := i.options.Portal(ctx)
	if err == nil {
		known = &portal
		i.lastPortal.Store(known)
	}
	if known == nil {
		return "", fmt.Errorf("read the developer portal's address: %w", err)
	}
	return known.IssuerURL(serviceID), nil
}

// KeySet is the public half of a service's keys.
func (i *Issuers) KeySet(service *directory.Service) jose.JSONWebKeySet {
	var set jose.JSONWebKeySet
	for _, key := range service.Issuer.Keys.Published(i.options.Now()) {
		set.Keys = append(set.Keys, jose.JSONWebKey{Key: &key.Private.PublicKey, KeyID: key.KID, Algorithm: string(oidc.BuiltinAlgorithm), Use: "sig"})
	}
	return set
}

// Credentials are one reading of what a client sent.
type Credentials struct {
	ClientID, Secret string
}

// Client is an application that has proved itself.
type Client struct {
	ApplicationID model.ID
	service       *directory.Service
	clientID      string
	secretStamp   int64
}

// Refusal says why a client gets no token. It holds no secret.
type Refusal struct {
	Reason model.Reason
	Detail string
	// ApplicationID is 0 if the client ID names none.
	ApplicationID model.ID
	// Wait is set with model.TooManyAttempts.
	Wait time.Duration
}

// Authenticate tries each reading, and counts them together as one attempt. There must be at least one.
func (i *Issuers) Authenticate(service *directory.Service, from netip.Addr, readings ...Credentials) (Client, *Refusal) {
	verdict, sent := i.bestReading(service, readings)
	var applicationID model.ID
	if verdict.Application != nil {
		applicationID = verdict.Application.ID
	}
	proved := verdict.Reason != model.ApplicationUnknown && verdict.Reason != model.ClientSecretInvalid
	refusal := &Refusal{Reason: verdict.Reason, ApplicationID: applicationID}
	switch refusal.Wait = i.throttle.attempt(caller{service.ID, applicationID, model.Network(from)}, proved, verdict.At); {
	case refusal.Wait > 0:
		refusal.Reason, refusal.Detail = model.TooManyAttempts, "no token is issued for a while, after too many wrong secrets"
	case verdict.Reason == "":
		return Client{applicationID, service, sent.ClientID, verdict.KeyStamp()}, nil
	case verdict.Reason == model.ApplicationUnknown:
		// People swap the ID and the secret.
		refusal.Detail = "no application has the client ID " + model.MaskKey(sent.ClientID)
	case verdict.Reason == model.ClientSecretInvalid:
		refusal.Detail = "the secret " + model.MaskKey(sent.Secret) + " is not the application's"
	default:
		refusal.Detail = verdict.Explain(&authrep.Request{Service: service})
	}
	return Client{}, refusal
}

// bestReading is the one that gets furthest. Only the first client that is named can be proved, since only its attempts are counted.
func (i *Issuers) bestReading(service *directory.Service, readings []Credentials) (best authrep.Verdict, sent Credentials) {
	for _, reading := range readings {
		if best.Application == nil || best.Reason == model.ClientSecretInvalid && reading.ClientID == sent.ClientID {
			best, sent = i.options.Engine.Authenticate(service, reading.ClientID, reading.Secret), reading
		}
	}
	return best, sent
}

// Token makes an access token that lasts model.TokenLifetime.
func (i *Issuers) Token(ctx context.Context, client Client) (string, error) {
	url, err := i.URL(ctx, client.service.ID)
	if err != nil {
		return "", err
	}
	issuer := client.service.Issuer
	return oidc.Grant{Issuer: url, Audience: issuer.Audience, ClientID: client.clientID, SecretStamp: client.secretStamp}.Sign(issuer.Keys, i.options.Now())
}

// TokenFor is the token endpoint's work for a page of our own. A refusal is a *model.Refusal.
func (i *Issuers) TokenFor(ctx context.Context, serviceID model.ID, from netip.Addr, clientID, secret string) (string, error) {
	service := i.Service(serviceID)
	if service == nil {
		return "", model.ErrNotFound
	}
	client, refusal := i.Authenticate(service, from, Credentials{ClientID: clientID, Secret: secret})
	if refusal != nil {
		return "", model.Refuse("No token was issued: %s.", refusal.Detail)
	}
	return i.Token(ctx, client)
}
