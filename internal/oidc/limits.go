package oidc

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// The limits on what callers and providers send.
const (
	maxToken = 64 << 10
	// maxTokenHeader has room for a certificate chain. The header is parsed before any signature is checked.
	maxTokenHeader = 16 << 10
	maxDocument    = 1 << 20
	// maxValues and maxDepth bound a token's claims and a provider's documents alike.
	maxValues = 16384
	maxDepth  = 32
	// maxKeysTried and maxRSABits bound the work that a token with a wrong signature can cause.
	maxKeysTried = 8
	maxRSABits   = 16384
)

// countValues counts the names and values in JSON, and stops at the limits. Faults of syntax are left to the
// decoding that follows. Its error continues the name of the document.
func countValues(data []byte) (int, error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	count, depth := 0, 0
	for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
		switch token {
		case json.Delim('}'), json.Delim(']'):
			depth--
			continue
		case json.Delim('{'), json.Delim('['):
			depth++
		}
		if count++; count > maxValues {
			return count, fmt.Errorf("has more than %d names and values", maxValues)
		}
		if depth > maxDepth {
			return count, fmt.Errorf("is nested more than %d levels deep", maxDepth)
		}
	}
	return count, nil
}
