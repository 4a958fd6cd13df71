package model

import "slices"

// Reason says why a call was refused. The zero value means that it was not.
type Reason string

// The reasons that the engine gives.
const (
	ApplicationUnknown   Reason = "application_unknown"
	OAuthNotEnabled      Reason = "oauth_not_enabled"
	AppKeyMissing        Reason = "app_key_missing"
	AppKeyInvalid        Reason = "app_key_invalid"
	KeyExpired           Reason = "key_expired"
	KeyReplaced          Reason = "key_replaced"
	KeyDeleted           Reason = "key_deleted"
	RedirectInvalid      Reason = "redirect_invalid"
	ReferrerMissing      Reason = "referrer_missing"
	ReferrerNotAllowed   Reason = "referrer_not_allowed"
	ApplicationNotActive Reason = "application_not_active"
	AccountNotActive     Reason = "account_not_active"
	UsageValueInvalid    Reason = "usage_value_invalid"
	MetricUnknown        Reason = "metric_unknown"
	MetricDisabled       Reason = "metric_disabled"
	LimitExceeded        Reason = "limit_exceeded"
	ReportTooOld         Reason = "report_too_old"
	ReportTooNew         Reason = "report_too_new"
	// CheckFailed means that a check could not be made, so the call was refused unchecked.
	CheckFailed Reason = "check_failed"
)

// The reasons that the gateway adds.
const (
	HostUnknown        Reason = "host_unknown"
	RequestMalformed   Reason = "request_malformed"
	CredentialsMissing Reason = "credentials_missing"
	TokenInvalid       Reason = "token_invalid"
	TokenExpired       Reason = "token_expired"
	TokenRevoked       Reason = "token_revoked"
	IssuerUnavailable  Reason = "issuer_unavailable"
	ClaimNotAllowed    Reason = "claim_not_allowed"
	RoleNotAllowed     Reason = "role_not_allowed"
	NoRuleMatched      Reason = "no_rule_matched"
	AddressNotAllowed  Reason = "address_not_allowed"
	UnderMaintenance   Reason = "under_maintenance"
	PayloadTooLarge    Reason = "payload_too_large"
	// The last two are for a call that was let through, but that the gateway had to answer itself.
	UpstreamFailed   Reason = "upstream_failed"
	UpstreamTimedOut Reason = "upstream_timed_out"
)

// The reasons that a built-in issuer adds.
const (
	ClientSecretInvalid Reason = "client_secret_invalid"
	TooManyAttempts     Reason = "too_many_attempts"
)

// OverLimit tells whether the reason is one of the plan's limits.
func (r Reason) OverLimit() bool { return r == LimitExceeded || r == MetricDisabled }

// KeyEnded tells whether the reason is a key that once worked.
func (r Reason) KeyEnded() bool { return r == KeyExpired || r == KeyReplaced || r == KeyDeleted }

// Reasons lists them all. The list is append-only: a reason's position in it is its number in stored statistics.
func Reasons() []Reason { return slices.Clone(numberedReasons[:]) }

var numberedReasons = [...]Reason{
	CredentialsMissing, ApplicationUnknown, AppKeyMissing, AppKeyInvalid, KeyExpired, KeyReplaced,
	KeyDeleted, ReferrerMissing, ReferrerNotAllowed, ApplicationNotActive, AccountNotActive, NoRuleMatched,
	LimitExceeded, MetricDisabled, TokenInvalid, TokenExpired, TokenRevoked, IssuerUnavailable,
	ClaimNotAllowed, RoleNotAllowed, AddressNotAllowed, PayloadTooLarge, UnderMaintenance, RequestMalformed,
	HostUnknown, CheckFailed, OAuthNotEnabled, RedirectInvalid, UsageValueInvalid, MetricUnknown,
	ReportTooOld, ReportTooNew, UpstreamFailed, UpstreamTimedOut, ClientSecretInvalid, TooManyAttempts,
}

// Number stands for the reason in statistics. It is 0 for an unknown one.
func (r Reason) Number() int64 { return int64(slices.Index(numberedReasons[:], r)) + 1 }

// ReasonNumbered is the inverse of Number.
func ReasonNumbered(number int64) Reason {
	if number < 1 || number > int64(len(numberedReasons)) {
		return ""
	}
	return numberedReasons[number-1]
}
