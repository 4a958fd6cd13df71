package peer

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
)

// ClientTLS verifies servers against the system's CAs, and against those in caPEM if that is not empty.
func ClientTLS(caPEM string) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if caPEM == "" {
		return config, nil
	}
	var err error
	if config.RootCAs, err = x509.SystemCertPool(); err != nil {
		config.RootCAs = x509.NewCertPool()
	}
	if !config.RootCAs.AppendCertsFromPEM([]byte(caPEM)) {
		return nil, errors.New("the private CA holds no certificate")
	}
	return config, nil
}
