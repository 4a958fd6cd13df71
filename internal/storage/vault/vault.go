// Package vault seals secrets, digests keys and hashes passwords, all under one master key.
package vault

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"sync"
)

// Digest is a keyed hash by which a secret is found without being stored.
type Digest [sha256.Size]byte

// Purpose binds a sealed value to its kind, so that one cannot be moved into another's column.
type Purpose string

// ErrCannotOpen means that the value was sealed under another master key, or has been altered.
var ErrCannotOpen = errors.New("the sealed value does not open with this master key")

// Vault is safe for concurrent use.
type Vault struct {
	aead      cipher.AEAD
	digesters sync.Pool
	// hashing bounds the memory that a burst of sign-ins can take.
	hashing chan struct{}
}

// digester carries its own buffers, so that a digest allocates nothing.
type digester struct {
	mac    hash.Hash
	input  [256]byte
	output Digest
}

// New derives separate keys for sealing and digesting from the master key.
func New(master MasterKey) (*Vault, error) {
	sealKey, err := hkdf.Key(sha256.New, master[:], nil, "gatehouse seal", 32)
	if err != nil {
		return nil, fmt.Errorf("derive the sealing key: %w", err)
	}
	digestKey, err := hkdf.Key(sha256.New, master[:], nil, "gatehouse digest", 32)
	if err != nil {
		return nil, fmt.Errorf("derive the digest key: %w", err)
	}
	block, err := aes.NewCipher(sealKey)
	if err != nil {
		return nil, err
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	if err != nil {
		return nil, err
	}
	v := &Vault{aead: aead, hashing: make(chan struct{}, concurrentHashes)}
	v.digesters.New = func() any { return &digester{mac: hmac.New(sha256.New, digestKey)} }
	return v, nil
}

// Seal encrypts a secret with AES-GCM.
func (v *Vault) Seal(purpose Purpose, secret []byte) []byte {
	return v.aead.Seal(nil, nil, secret, []byte(purpose))
}

// Open decrypts what Seal made for the same purpose.
func (v *Vault) Open(purpose Purpose, sealed []byte) ([]byte, error) {
	secret, err := v.aead.Open(nil, nil, sealed, []byte(purpose))
	if err != nil {
		return nil, ErrCannotOpen
	}
	return secret, nil
}

// Digest is the HMAC-SHA-256 of a secret.
func (v *Vault) Digest(secret string) Digest {
	d := v.digesters.Get().(*digester)
	d.mac.Reset()
	for secret != "" {
		n := copy(d.input[:], secret)
		d.mac.Write(d.input[:n])
		secret = secret[n:]
	}
	digest := Digest(d.mac.Sum(d.output[:0]))
	v.digesters.Put(d)
	return digest
}

// Bytes is the digest as a database column holds it.
func (d Digest) Bytes() []byte { return d[:] }

// RandomHex makes a secret of that many hexadecimal digits.
func RandomHex(digits int) string {
	random := make([]byte, (digits+1)/2)
	_, _ = rand.Read(random) // documented never to fail
	return hex.EncodeToString(random)[:digits]
}

// ForKeys is the purpose of applications' keys, which both consumers and the engine open.
const ForKeys Purpose = "key"
