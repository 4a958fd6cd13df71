package model

import (
	"regexp"
	"strings"
	"time"
)

// MaxAppKeys is how many keys an application can have in AuthAppID mode.
const MaxAppKeys = 5

// Mask stands for the hidden part of a secret.
const Mask = "••••••••••••"

// KeyKind tells a key that names its application from one that only accompanies an app ID.
type KeyKind string

// The kinds. An OpenID Connect client secret is an AppKey.
const (
	UserKey KeyKind = "user_key"
	AppKey  KeyKind = "app_key"
)

// KeyKind is the kind of key that applications have in this mode.
func (m AuthMode) KeyKind() KeyKind {
	if m == AuthUserKey {
		return UserKey
	}
	return AppKey
}

// Key is one secret of an application. The value itself is only stored sealed, or not at all.
type Key struct {
	ID                       ID
	ApplicationID, ServiceID ID
	Kind                     KeyKind
	Digest, Sealed           []byte
	// Prefix lets people tell keys apart. It is empty where the key is too short to spare one.
	Prefix string
	KeySettings
	// ExpiryCeiling is the expiry that an admin set. A developer cannot move this key's, or a successor's, past it.
	ExpiryCeiling *time.Time
	// ReplacedAt is set once the key has a successor. It then works until ExpiresAt, the end of its grace period.
	ReplacedAt *time.Time
	// Revoked keys are remembered only to explain refusals, and are not among an application's Keys.
	Revoked bool
	// LastUsedAt is written with the counters, to the minute.
	LastUsedAt *time.Time `gorm:"->"`
	CreatedAt  time.Time

	// Value is set only in the result of the change that issued the key.
	Value string `gorm:"-"`
}

// Masked stands for the key in pages.
func (k Key) Masked() string { return k.Prefix + Mask }

// MaskKey stands for a value that may be a key.
func MaskKey(value string) string { return KeyPrefix(value) + Mask }

// LooksLikeKey tells whether a word is long enough for a generated secret, and has a digit as nearly all of those do.
func LooksLikeKey(word string) bool {
	return len(word) >= shortestWithPrefix && strings.ContainsAny(word, "0123456789")
}

// MaskKeyLike hides those of a dotted name's parts that look like keys.
func MaskKeyLike(name string) string {
	parts := strings.Split(name, ".")
	for i, part := range parts {
		if LooksLikeKey(part) {
			parts[i] = KeyPrefix(part) + "…"
		}
	}
	return strings.Join(parts, ".")
}

// shortestWithPrefix is the length from which a key can spare its first characters.
const shortestWithPrefix = 20

// KeyPrefix is the part of a key that may be stored and shown in the clear.
func KeyPrefix(value string) string {
	const length = 4
	if len(value) < shortestWithPrefix {
		return ""
	}
	return value[:length]
}

var (
	userKeyFormat   = regexp.MustCompile(`^([\w.-]+|([A-Za-z0-9+]{4})*([A-Za-z0-9+]{4}|[A-Za-z0-9+]{3}=|[A-Za-z0-9+]{2}==))$`)
	printableFormat = regexp.MustCompile(`^[\x21-\x7E]+$`)
)

// Validate tidies and checks a chosen key of this kind, reporting under field.
func (k KeyKind) Validate(field string, value *string) error {
	var v Invalid
	if k == AppKey {
		v.printable(field, value, 5)
		return v.Err()
	}
	if v.text(field, value, 256, ""); *value == "" {
		v.Add(field, Blank)
	}
	if !userKeyFormat.MatchString(*value) {
		v.Add(field, "can only hold Latin letters, digits, _, . and -, or be padded base64 without /")
	}
	return v.Err()
}

// ValidateAppID tidies and checks a chosen app ID.
func ValidateAppID(value *string) error {
	var v Invalid
	v.printable("application_id", value, 4)
	return v.Err()
}

func (v *Invalid) printable(field string, value *string, shortest int) {
	if v.requiredLine(field, value); !printableFormat.MatchString(*value) {
		v.Add(field, "can only hold printable ASCII characters, and no spaces")
	}
	if len(*value) < shortest {
		v.Add(field, "is too short (minimum is %d characters)", shortest)
	}
}

// MaxKeys is how many keys an application can have in this mode.
func (m AuthMode) MaxKeys() int {
	if m == AuthAppID {
		return MaxAppKeys
	}
	return 1
}

// RequiresAppKey tells whether an app ID alone is refused.
func (s ServiceSettings) RequiresAppKey() bool { return s.AuthMode == AuthAppID && s.MandatoryAppKey }

// Credentials are what a caller presents. Which of them count depends on the service's AuthMode.
type Credentials struct {
	UserKey, AppID, AppKey string
}
