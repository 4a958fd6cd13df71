package oidc

import (
	"context"
	"errors"
	"fmt"

	"gatehouse/internal/model"
)

// Findings are what a test of the connection to a provider found. The errors are for the admin to read.
type Findings struct {
	Discovery    Discovery
	DiscoveryErr error
	// Keys is the number of signing keys that can be used.
	Keys    int
	KeysErr error
}

// Probe fetches the provider's discovery document and keys afresh.
func Probe(ctx context.Context, settings model.OIDC) Findings {
	var found Findings
	client, err := NewClient(settings.CA)
	if err == nil {
		defer client.CloseIdleConnections()
		found.Discovery, err = Discover(ctx, client, settings)
	}
	if err != nil {
		return Findings{DiscoveryErr: err, KeysErr: errors.New("without discovery, the keys' address is not known")}
	}
	if !found.Discovery.names(settings) {
		found.DiscoveryErr = fmt.Errorf("the provider calls itself %q, so its tokens would be refused: enter that as the public issuer", found.Discovery.Issuer)
	}
	set, err := fetchKeys(ctx, client, found.Discovery, settings)
	if found.KeysErr = err; err != nil {
		return found
	}
	if found.Keys = len(set.all); found.Keys == 0 {
		found.KeysErr = errors.New("the key set has no signing key: RSA of 2048 bits or more, ECDSA or Ed25519")
	}
	return found
}
