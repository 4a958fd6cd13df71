package policy

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"net/url"
	"strings"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/wire/proxy"
)

type mtlsConfig struct {
	Certificate     string   `json:"certificate" label:"Client certificate" is:"secret,long" hint:"In PEM, or a data URL of it. Intermediate certificates may follow it."`
	CertificateType string   `json:"certificate_type" label:"The certificate is" options:"embedded" default:"embedded" otherwise:"the server reads no file that a configuration names, so give the file's content as certificate"`
	Key             string   `json:"certificate_key" label:"Private key" is:"secret,long" hint:"Unencrypted, in PEM or as a data URL of it."`
	KeyType         string   `json:"certificate_key_type" label:"The key is" options:"embedded" default:"embedded" otherwise:"the server reads no file that a configuration names, so give the file's content as certificate_key"`
	CAs             []string `json:"ca_certificates" label:"The upstream's CAs" is:"long,pem" hint:"Certificates in PEM. They are trusted beside the service's own CA."`
	Verify          bool     `json:"verify" label:"Leave out the system's CAs" hint:"If there are CAs above. The upstream's certificate is verified either way."`
}

type mtls struct {
	Passive
	// certificate is nil if the policy only names CAs.
	certificate *tls.Certificate
	ca          string
	onlyCA      bool
}

func mtlsKind() Kind {
	return configured(Kind{
		Name: "upstream_mtls", Label: "Upstream mutual TLS",
		Summary: "Shows a client certificate to https upstreams.",
	}, func(config mtlsConfig, _ Setting) (Policy, error) {
		ca, caErr := readCAs(config.CAs)
		certificate, err := config.keyPair()
		return &mtls{certificate: certificate, ca: ca, onlyCA: config.Verify && ca != ""}, cmp.Or(err, within("ca_certificates", caErr))
	})
}

func (c mtlsConfig) review(r review) {
	if model.Trim(c.Certificate+c.Key+strings.Join(c.CAs, "")) == "" && !r.disabled {
		r.doubt("certificate", model.Blank)
	}
}

func (c mtlsConfig) keyPair() (*tls.Certificate, error) {
	if model.Trim(c.Certificate+c.Key) == "" {
		return nil, nil
	}
	certificates, err := readPEM(c.Certificate)
	if err == nil {
		err = checkCertificates(certificates)
	}
	if err != nil {
		return nil, within("certificate", err)
	}
	key, err := readPEM(c.Key)
	switch {
	case err != nil:
		return nil, within("certificate_key", err)
	case strings.Contains(key, "ENCRYPTED PRIVATE KEY"), strings.Contains(key, "4,ENCRYPTED"):
		return nil, invalid("certificate_key", "is encrypted: remove its passphrase with openssl pkey")
	}
	pair, err := tls.X509KeyPair([]byte(certificates), []byte(key))
	if err != nil {
		return nil, invalid("certificate_key", "must be the private key of the first certificate, in PEM")
	}
	return &pair, nil
}

func readCAs(items []string) (all string, err error) {
	for _, item := range items {
		if model.Trim(item) == "" {
			continue
		}
		text, err := readPEM(item)
		if err != nil {
			return "", err
		}
		if strings.Contains(text, "PRIVATE KEY") {
			return "", errors.New("holds a private key: give only certificates")
		}
		if err := checkCertificates(text); err != nil {
			return "", err
		}
		all += text + "\n"
	}
	return all, nil
}

// readPEM takes PEM, or a data URL of it as 3scale stores an uploaded file. Its errors quote nothing.
func readPEM(text string) (string, error) {
	if text = model.Trim(text); text == "" {
		return "", errors.New(model.Blank)
	}
	if head, data, found := strings.Cut(text, ","); found && strings.HasPrefix(head, "data:") {
		var err error
		if text, err = url.PathUnescape(data); err == nil && strings.HasSuffix(head, "base64") {
			var decoded []byte
			decoded, err = base64.RawStdEncoding.DecodeString(strings.TrimRight(text, "="))
			text = string(decoded)
		}
		if err != nil {
			return "", errors.New("is a data URL that is cut short or damaged")
		}
	}
	switch {
	case model.IsDER(text):
		return "", model.ErrDER
	case !strings.Contains(text, "-----BEGIN"):
		return "", errors.New("must be PEM from its BEGIN line to its END line, or a data URL of that: the server reads no file that a configuration names")
	}
	return model.TidyPEM(text)
}

func checkCertificates(text string) error {
	found := false
	for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "CERTIFICATE" {
			continue
		}
		if _, err := x509.ParseCertificate(block.Bytes); err != nil {
			return errors.New("has a certificate that can't be read")
		}
		found = true
	}
	if !found {
		return errors.New("holds no certificate: give one from its BEGIN CERTIFICATE line to its END line")
	}
	return nil
}

func (p *mtls) Connect(settings *proxy.Settings) {
	settings.Certificate = cmp.Or(p.certificate, settings.Certificate)
	settings.CA, settings.OnlyCA = p.ca+settings.CA, settings.OnlyCA || p.onlyCA
}

func (p *mtls) Describe(*Call, string) string {
	if p.certificate == nil {
		return "trusts its CAs for https upstreams"
	}
	leaf := p.certificate.Leaf
	return "shows https upstreams the certificate of " + leaf.Subject.String() + ", valid until " + leaf.NotAfter.UTC().Format(time.DateOnly)
}
