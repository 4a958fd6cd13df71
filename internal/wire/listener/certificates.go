package listener

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync/atomic"
	"time"
)

const reloadInterval = time.Second

// KeyPair names the PEM files of a certificate chain and its private key.
type KeyPair struct {
	CertFile, KeyFile string
}

// Certificates are the latest good contents of some key pairs.
type Certificates struct {
	pairs []*loadedPair
}

type loadedPair struct {
	KeyPair
	certificate     atomic.Pointer[tls.Certificate]
	certPEM, keyPEM []byte
	lastFault       string
}

// LoadCertificates reads at least one pair. The first serves clients whom no other suits.
func LoadCertificates(pairs []KeyPair) (*Certificates, error) {
	c := &Certificates{}
	for _, files := range pairs {
		pair := &loadedPair{KeyPair: files}
		if _, err := pair.load(); err != nil {
			return nil, fmt.Errorf("cannot use the certificate %s with the key %s: %w", files.CertFile, files.KeyFile, err)
		}
		c.pairs = append(c.pairs, pair)
	}
	return c, nil
}

// load compares contents, because times miss a swapped link or a copy that keeps them.
func (p *loadedPair) load() (changed bool, err error) {
	certPEM, certErr := os.ReadFile(p.CertFile)
	keyPEM, keyErr := os.ReadFile(p.KeyFile)
	if err := errors.Join(certErr, keyErr); err != nil {
		return false, err
	}
	if p.certificate.Load() != nil && bytes.Equal(certPEM, p.certPEM) && bytes.Equal(keyPEM, p.keyPEM) {
		return false, nil
	}
	certificate, err := p.parse(certPEM, keyPEM)
	if err != nil {
		return false, err
	}
	p.certPEM, p.keyPEM = certPEM, keyPEM
	p.certificate.Store(&certificate)
	return true, nil
}

func (p KeyPair) parse(certContent, keyContent []byte) (tls.Certificate, error) {
	chain, chainErr := readPEM(p.CertFile, certContent)
	key, keyErr := readPEM(p.KeyFile, keyContent)
	if err := errors.Join(chainErr, keyErr); err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(chain, key)
}

// Watch takes up changed files until ctx ends.
func (c *Certificates) Watch(ctx context.Context, log *slog.Logger) {
	ticker := time.NewTicker(reloadInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			for _, pair := range c.pairs {
				pair.reload(log)
			}
		}
	}
}

func (p *loadedPair) reload(log *slog.Logger) {
	changed, err := p.load()
	if err != nil {
		if p.lastFault != err.Error() {
			log.Error("a changed certificate cannot be used, so the one before stays", "file", p.CertFile, "error", err)
		}
		p.lastFault = err.Error()
		return
	}
	p.lastFault = ""
	if changed {
		log.Info("a certificate was reloaded", "file", p.CertFile, "expires", p.certificate.Load().Leaf.NotAfter)
	}
}

func (c *Certificates) choose(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	suited := slices.IndexFunc(c.pairs, func(p *loadedPair) bool { return hello.SupportsCertificate(p.certificate.Load()) == nil })
	return c.pairs[max(suited, 0)].certificate.Load(), nil
}
