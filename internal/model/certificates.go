package model

import (
	"crypto/x509"
	"strings"
)

// certificates checks an optional bundle of CA certificates in PEM.
func (v *Invalid) certificates(field string, value *string) {
	if IsDER(*value) {
		v.Add(field, "%s", ErrDER)
		return
	}
	var damage error
	*value, damage = TidyPEM(*value)
	if v.paragraph(field, value); *value == "" || v.Has(field) {
		return
	}
	switch {
	case strings.Contains(*value, "PRIVATE KEY"):
		v.Add(field, "holds a private key: give only the certificate")
	case !x509.NewCertPool().AppendCertsFromPEM([]byte(*value)):
		v.Add(field, "must be a certificate in PEM, from its BEGIN CERTIFICATE line to its END line")
	case damage != nil:
		v.Add(field, "%s", damage)
	}
}
