package directory

import (
	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

// Fingerprint is the start of a digest: enough to tell a key from a word, and too little to admit anyone by.
type Fingerprint [6]byte

// FingerprintOf shortens a digest.
func FingerprintOf(digest vault.Digest) Fingerprint { return Fingerprint(digest[:]) }

// holders are the applications whose keys have one fingerprint. Nearly always there is one, so no list is kept.
type holders struct {
	count int
	// ids is the XOR of their IDs.
	ids model.ID
}

// HasKey tells whether this is the digest of a key in any service, or of one in lower case.
func (d *Directory) HasKey(digest vault.Digest) bool {
	_, found := d.fingerprints.Load(FingerprintOf(digest))
	return found
}

// SoleHolder finds the application that has this key, in any service. It is nil if none has, or if the key is shared.
func (d *Directory) SoleHolder(digest vault.Digest) (application *Application, shared bool) {
	found, _ := d.fingerprints.Load(FingerprintOf(digest))
	if found.count != 1 {
		return nil, found.count > 1
	}
	if application = d.Application(found.ids); application == nil || application.Key(digest) == nil {
		return nil, false
	}
	return application, false
}

// countKeys adds an application's keys to the fingerprints with 1, and takes them out with -1.
func (d *Directory) countKeys(application *Application, change int) {
	count := func(fingerprint Fingerprint) {
		found, _ := d.fingerprints.Load(fingerprint)
		if found.count+change == 0 {
			d.fingerprints.Delete(fingerprint)
		} else {
			d.fingerprints.Store(fingerprint, holders{found.count + change, found.ids ^ application.ID})
		}
	}
	for _, key := range application.Keys {
		if count(FingerprintOf(key.Digest)); key.LowerCase != (Fingerprint{}) {
			count(key.LowerCase)
		}
	}
}
