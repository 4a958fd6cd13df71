package model

// HostClaim says which service and environment a public host is reserved for.
type HostClaim struct {
	Host, ServiceName string
	ServiceID         ID
	Environment       Environment
}

// HostClaims holds the rule that a public host leads to one service and environment.
type HostClaims map[string]HostClaim

// Take reserves the claim's host, if it has one, or gives the claim that is in its way.
func (h HostClaims) Take(claim HostClaim) (holder HostClaim, ok bool) {
	holder, taken := h[claim.Host]
	if taken && (holder.ServiceID != claim.ServiceID || holder.Environment != claim.Environment) {
		return holder, false
	}
	if claim.Host != "" {
		h[claim.Host] = claim
	}
	return claim, true
}
