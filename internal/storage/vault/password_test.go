package vault

import (
	"encoding/base64"
	"testing"
)

func TestAPasswordIsTheSameComposedAndDecomposed(t *testing.T) {
	const composed, decomposed, mixed = "caf\u00e9 cr\u00e8me", "cafe\u0301 cre\u0300me", "caf\u00e9 cre\u0300me"
	v, err := New(MasterKey{})
	if err != nil {
		t.Fatal(err)
	}
	// Earlier versions hashed the bytes as they came.
	earlier := func(password string) string {
		salt, encode := []byte("0123456789abcdef"), base64.RawStdEncoding.EncodeToString
		return "$argon2id$v=19$m=8,t=1,p=1$" + encode(salt) + "$" + encode(v.derive(password, salt, cost{8, 1, 1}))
	}
	for _, c := range []struct {
		hash, typed string
		want        bool
	}{
		{v.HashPassword(mixed), composed, true},
		{earlier(composed), decomposed, true},
		{earlier(decomposed), composed, true},
		{earlier(mixed), mixed, true},
		{earlier(composed), "cafe creme", false},
	} {
		if v.CheckPassword(c.hash, c.typed) != c.want {
			t.Errorf("%+q against %s: want %t", c.typed, c.hash, c.want)
		}
	}
}
