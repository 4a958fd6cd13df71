package threescale

import (
	"cmp"
	"errors"
	"net/url"
	"strings"

	"golang.org/x/net/http/httpguts"

	"gatehouse/internal/model"
)

// Source is an admin portal and the token to read it with.
type Source struct {
	// Origin is the scheme, the host and any port.
	Origin string
	token  string
}

// ParseSource takes a bare host, the address of any page of the portal, or APIcast's https://TOKEN@HOST.
// Its errors quote nothing, since the address may hold the token.
func ParseSource(address, token string) (Source, error) {
	if address = model.Trim(address); !strings.Contains(address, "://") {
		address = "https://" + address
	}
	parsed, err := url.Parse(address)
	if err != nil || parsed.Hostname() == "" || parsed.Scheme != "https" && parsed.Scheme != "http" {
		return Source{}, errors.New("--from must be the address of 3scale's admin portal, such as https://acme-admin.example.com")
	}
	password, _ := parsed.User.Password()
	source := Source{
		Origin: parsed.Scheme + "://" + strings.ToLower(parsed.Host),
		token:  cmp.Or(model.Trim(token), password, parsed.User.Username()),
	}
	switch {
	case source.token == "":
		return Source{}, errors.New("give an access token with --token, or in GATEHOUSE_TOKEN")
	case !httpguts.ValidHeaderFieldValue(source.token) || strings.ContainsAny(source.token, " \t"):
		return Source{}, errors.New("the access token holds a space or a line break: copy it again")
	}
	return source, nil
}
