// Package wording puts the model's values into words for people.
package wording

import (
	"cmp"

	"gatehouse/internal/model"
)

// ReasonLabel names a reason in a few words.
func ReasonLabel(reason model.Reason) string { return cmp.Or(reasonTexts[reason].label, "Other") }

// ReasonAdvice says what to do about it, to developer and provider alike.
func ReasonAdvice(reason model.Reason) string { return reasonTexts[reason].advice }

var reasonTexts = map[model.Reason]struct{ label, advice string }{
	model.CredentialsMissing:   {"Credentials missing", "Send the credentials under the names and in the place that the application's curl line shows."},
	model.ApplicationUnknown:   {"Unknown credentials", "Copy the key or ID again from the application's page, and check that it belongs to this service."},
	model.AppKeyMissing:        {"App key missing", "Send one of the application's keys with its app ID. If it has none, add one."},
	model.AppKeyInvalid:        {"Wrong app key", "Copy one of the application's keys again. Keys are case sensitive."},
	model.KeyExpired:           {"Key expired", "Move the key's expiry, or switch the caller to a new key."},
	model.KeyReplaced:          {"Key replaced", "Switch the caller to the application's current key."},
	model.KeyDeleted:           {"Key deleted", "Switch the caller to one of the application's remaining keys."},
	model.ReferrerMissing:      {"Referrer missing", "Send a Referer header, or remove the application's referrer filters. The provider's chain also needs the Referrer policy."},
	model.ReferrerNotAllowed:   {"Referrer not allowed", "Add that host to the application's referrer filters."},
	model.ApplicationNotActive: {"Application not active", "The provider has to accept or resume the application."},
	model.AccountNotActive:     {"Account not active", "The provider has to resume or approve the account."},
	model.NoRuleMatched:        {"No mapping rule matched", "Check the method and the path. If they are right, the provider has to add a mapping rule and deploy it."},
	model.LimitExceeded:        {"Limit exceeded", "Wait for the limit to reset, make fewer calls, or move to a larger plan."},
	model.MetricDisabled:       {"Not in the plan", "Move to a plan that includes this method."},
	model.TokenInvalid:         {"Token invalid", "Get an access token from this service's provider, and send it whole as a bearer token."},
	model.TokenExpired:         {"Token expired", "Get a new token before the old one expires."},
	model.TokenRevoked:         {"Token revoked", "Get a new token from the provider."},
	model.IssuerUnavailable:    {"Identity provider unavailable", "Try again shortly. If it lasts, the provider should test the connection to the identity provider."},
	model.ClaimNotAllowed:      {"Claims not allowed", "Get a token with the claims that this resource needs."},
	model.RoleNotAllowed:       {"Roles not allowed", "Get a token with the roles that this resource needs."},
	model.AddressNotAllowed:    {"Address not allowed", "Call from an allowed address, or ask the provider to allow this one."},
	model.PayloadTooLarge:      {"Payload too large", "Send less at a time, or ask for less."},
	model.UnderMaintenance:     {"Under maintenance", "Try again when the provider has ended the maintenance."},
	model.RequestMalformed:     {"Malformed request", "Correct the request as the reason says."},
	model.HostUnknown:          {"Unknown host", "Call a service's public base URL. A new or changed one works once it is deployed to its environment."},
	model.CheckFailed:          {"Could not be checked", "Try again. The cause is in the gateway's log, under the request id."},
	model.OAuthNotEnabled:      {"Not an OpenID Connect service", "Use authrep.xml or authorize.xml for this service."},
	model.RedirectInvalid:      {"Wrong redirect URL", "Send exactly the application's redirect URL, or change that."},
	model.UsageValueInvalid:    {"Invalid usage", "Send usage as a whole number, or # and a whole number."},
	model.MetricUnknown:        {"Unknown metric", "Use the system name of one of the service's metrics or methods."},
	model.ReportTooOld:         {"Report too old", "Report usage within 24 hours."},
	model.ReportTooNew:         {"Report in the future", "Check the reporter's clock and time zone."},
	model.UpstreamFailed:       {"API unreachable", "Try again. The cause is in the gateway's log, under the request id."},
	model.UpstreamTimedOut:     {"API too slow", "Try again. The provider can raise the timeouts with the Upstream connection policy."},
	model.ClientSecretInvalid:  {"Wrong client secret", "Copy the client secret again from the application's page. It may have been regenerated."},
	model.TooManyAttempts:      {"Too many wrong secrets", "Correct the client secret, and wait up to five minutes."},
}
