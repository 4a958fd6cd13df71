package vault_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gatehouse/internal/storage/vault"
)

func newVault(t *testing.T, seed byte) *vault.Vault {
	t.Helper()
	v, err := vault.New(vault.MasterKey{seed})
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestSealedValueOpensOnlyWithItsKeyAndPurpose(t *testing.T) {
	v, secret := newVault(t, 1), []byte("a secret")
	sealed := v.Seal("key", secret)
	if bytes.Contains(sealed, secret) || bytes.Equal(sealed, v.Seal("key", secret)) {
		t.Fatal("sealing shows the secret, or that two secrets are equal")
	}
	if opened, err := v.Open("key", sealed); err != nil || !bytes.Equal(opened, secret) {
		t.Fatalf("opened %q, %v", opened, err)
	}
	altered := bytes.Clone(sealed)
	altered[len(altered)/2] ^= 1
	for name, open := range map[string]func() ([]byte, error){
		"another master key": func() ([]byte, error) { return newVault(t, 2).Open("key", sealed) },
		"another purpose":    func() ([]byte, error) { return v.Open("draft", sealed) },
		"altered":            func() ([]byte, error) { return v.Open("key", altered) },
		"empty":              func() ([]byte, error) { return v.Open("key", nil) },
	} {
		if _, err := open(); !errors.Is(err, vault.ErrCannotOpen) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestDigestDependsOnTheMasterKeyAndTheWholeSecret(t *testing.T) {
	v, long := newVault(t, 1), strings.Repeat("x", 1000)
	if v.Digest(long) != newVault(t, 1).Digest(long) {
		t.Error("the same key and secret gave two digests")
	}
	if v.Digest(long) == newVault(t, 2).Digest(long) || v.Digest(long+"a") == v.Digest(long+"b") {
		t.Error("different inputs gave one digest")
	}
}

func TestPasswords(t *testing.T) {
	v := newVault(t, 1)
	hash := v.HashPassword("open sesame")
	if !strings.HasPrefix(hash, "$argon2id$v=19$") || !v.CheckPassword(hash, "open sesame") {
		t.Fatalf("the password does not pass its hash %s", hash)
	}
	for _, wrong := range [][2]string{{hash, "open sesame "}, {"", ""}, {"$argon2id$v=19$m=8,t=0,p=0$$", ""}} {
		if v.CheckPassword(wrong[0], wrong[1]) {
			t.Errorf("%q passed %q", wrong[1], wrong[0])
		}
	}
}

func TestMasterKeyFileIsPrivateAndNeverReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "secret.key")
	created, err := vault.CreateMasterKey(path)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := vault.CreateMasterKey(path); !errors.Is(err, os.ErrExist) {
		t.Errorf("a second key: %v", err)
	}
	if read, err := vault.ReadMasterKey(path); err != nil || read != created {
		t.Errorf("read another key, or %v", err)
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("mode %v, %v", info.Mode(), err)
	}
}
