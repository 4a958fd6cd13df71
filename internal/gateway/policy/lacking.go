package policy

import (
	"errors"
	"slices"
)

var errLacking = errors.New("it is one of APIcast's that Gatehouse lacks, so it can be in the chain only while it is disabled")

// Lacks tells APIcast's built-in policies that Gatehouse cannot run. A chain can keep them disabled, with any configuration.
func Lacks(name string) bool {
	return slices.Contains([]string{
		"camel", "content_caching", "custom_metrics", "fapi", "grpc", "jwt_parser", "liquid_context_debug", "nginx_filters", "oauth_mtls",
		"on_failed", "rate_limit", "request_unbuffered", "soap", "tls", "tls_validation",
	}, name)
}
