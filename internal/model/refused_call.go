package model

import "time"

// RefusedCall is a call that did not get through, and why. It holds no secret.
type RefusedCall struct {
	ID        ID
	RequestID string
	At        time.Time
	// ApplicationID is 0 for credentials that name no application, and ServiceID if the host names none either.
	ServiceID, ApplicationID ID
	// Environment is empty for an unknown host, and for a refusal by the Service Management API or a built-in issuer.
	Environment Environment
	// Path has no query. Whatever could be a key is masked in all three.
	Method, Host, Path string
	Status             int
	Reason             Reason
	// Detail says what exactly was wrong, if there is more to say than the Reason does.
	Detail string
}
