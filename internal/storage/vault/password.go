package vault

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

const (
	concurrentHashes = 2
	hashLength       = 32
	costFormat       = "m=%d,t=%d,p=%d"
)

type cost struct {
	memoryKiB, passes uint32
	lanes             uint8
}

// currentCost is one of the settings that OWASP recommends. Each hash records its own, so it can rise.
func currentCost() cost { return cost{memoryKiB: 19 * 1024, passes: 2, lanes: 1} }

// HashPassword gives an argon2id hash in the PHC string format. It is of the composed form (NFC), since keyboards differ.
func (v *Vault) HashPassword(password string) string {
	salt, c := []byte(rand.Text()), currentCost()
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("$argon2id$v=%d$"+costFormat+"$%s$%s",
		argon2.Version, c.memoryKiB, c.passes, c.lanes, encode(salt), encode(v.derive(norm.NFC.String(password), salt, c)))
}

// CheckPassword tells whether the password made the hash. It takes as long for an empty hash,
// so that the time of an answer does not tell who has an account.
func (v *Vault) CheckPassword(hash, password string) bool {
	c, salt, want, ok := parseHash(hash)
	if !ok {
		c = currentCost()
	}
	return slices.ContainsFunc(spellings(password), func(spelling string) bool {
		return subtle.ConstantTimeCompare(v.derive(spelling, salt, c), want) == 1 && ok
	})
}

// spellings are the forms that a password may have been hashed in: earlier versions took it as it was typed.
func spellings(password string) []string {
	return slices.Compact([]string{norm.NFC.String(password), password, norm.NFD.String(password)})
}

func (v *Vault) derive(password string, salt []byte, c cost) []byte {
	v.hashing <- struct{}{}
	defer func() { <-v.hashing }()
	return argon2.IDKey([]byte(password), salt, c.passes, c.memoryKiB, c.lanes, hashLength)
}

func parseHash(hash string) (c cost, salt, sum []byte, ok bool) {
	parts := strings.Split(hash, "$")
	if len(parts) != 6 || parts[1] != "argon2id" {
		return c, nil, nil, false
	}
	_, costErr := fmt.Sscanf(parts[3], costFormat, &c.memoryKiB, &c.passes, &c.lanes)
	salt, saltErr := base64.RawStdEncoding.DecodeString(parts[4])
	sum, sumErr := base64.RawStdEncoding.DecodeString(parts[5])
	return c, salt, sum, costErr == nil && saltErr == nil && sumErr == nil && c.passes > 0 && c.lanes > 0
}

// RandomPassword makes a password of 100 bits that is easy to read out and to select with a double click.
func RandomPassword() string { return strings.ToLower(rand.Text()[:20]) }
