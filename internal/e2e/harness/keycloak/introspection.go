package keycloak

import (
	"net/http"
	"slices"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

// MapAudience puts a client in the aud of all tokens to come, as an Audience mapper in a default client scope does.
func (s *Server) MapAudience(clientID string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.audience = append(s.audience, clientID)
}

// introspect calls a token active only to a client in its aud, as Keycloak has since 26.6.2.
func (s *Server) introspect(_ http.Header, r *http.Request) (int, any) {
	id, secret := credentials(r)
	known, _ := s.clients[id]["secret"].(string)
	if known == "" || secret != known && !s.asserted(r.PostFormValue("client_assertion"), id, known) {
		return http.StatusUnauthorized, object{"error": "invalid_request", "error_description": "Authentication failed."}
	}
	granted := s.tokens[r.PostFormValue("token")]
	return http.StatusOK, object{"active": s.now().Before(granted.expires) && slices.Contains(granted.audience, id)}
}

// asserted takes the issuer or the token endpoint as an assertion's audience. Like 25.0.0, it refuses the introspection endpoint.
func (s *Server) asserted(assertion, id, secret string) bool {
	var claims jwt.Claims
	signed, err := jwt.ParseSigned(assertion, []jose.SignatureAlgorithm{jose.HS256})
	return err == nil && signed.Claims([]byte(secret), &claims) == nil && claims.Validate(jwt.Expected{
		Issuer: id, Subject: id, AnyAudience: jwt.Audience{s.Issuer, s.Issuer + "/protocol/openid-connect/token"}, Time: s.now(),
	}) == nil
}
