package oauth

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"gatehouse/internal/model"
	"gatehouse/internal/oidc/builtin"
	"gatehouse/web/params"
)

// maxTokenRequest is far more than a client ID and a secret can take.
const maxTokenRequest = 16 << 10

type tokenRequest struct {
	form url.Values
	// readings are empty if no client is named.
	readings []builtin.Credentials
}

func invalidRequest(description string) *problem {
	return &problem{http.StatusBadRequest, "invalid_request", description}
}

func readTokenRequest(w http.ResponseWriter, r *http.Request) (request tokenRequest, _ *problem) {
	switch mediaType := params.MediaType(r); {
	case r.Method != http.MethodPost:
		return request, &problem{http.StatusMethodNotAllowed, "invalid_request", "Ask for a token by POST."}
	case r.URL.Query().Has("client_secret"):
		return request, invalidRequest("The secret must not be in the address, where logs would keep it.")
	case mediaType != params.FormType && mediaType != "" || params.CheckUncompressed(r) != nil:
		return request, invalidRequest("Send the parameters as " + params.FormType + ", uncompressed.")
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxTokenRequest))
	if err != nil {
		return request, invalidRequest(fmt.Sprintf("The body was cut short, or is longer than %d bytes.", maxTokenRequest))
	}
	if request.form, err = url.ParseQuery(strings.TrimSpace(string(body))); err != nil {
		return request, invalidRequest("The form is malformed: percent-encode each value.")
	}
	for _, name := range []string{"grant_type", "client_id", "client_secret", "scope"} {
		if len(request.form[name]) > 1 {
			return request, invalidRequest("The parameter " + name + " is sent more than once.")
		}
	}
	fault := request.readClient(r)
	return request, fault
}

func (t *tokenRequest) readClient(r *http.Request) *problem {
	inForm := builtin.Credentials{ClientID: model.Trim(t.form.Get("client_id")), Secret: model.Trim(t.form.Get("client_secret"))}
	id, secret, basic := r.BasicAuth()
	if !basic {
		if inForm.ClientID != "" {
			t.readings = []builtin.Credentials{inForm}
		}
		return nil
	}
	// RFC 6749 has both parts form-encoded first, which curl and many libraries do not do.
	typed := builtin.Credentials{ClientID: model.Trim(id), Secret: model.Trim(secret)}
	decoded := builtin.Credentials{ClientID: formDecoded(typed.ClientID), Secret: formDecoded(typed.Secret)}
	switch {
	case inForm.Secret != "":
		return invalidRequest("Send the secret by Basic authentication or in the form, not both.")
	case inForm.ClientID != "" && inForm.ClientID != typed.ClientID && inForm.ClientID != decoded.ClientID:
		return invalidRequest("The form and the Authorization header name different clients.")
	}
	t.readings = slices.Compact([]builtin.Credentials{decoded, typed})
	return nil
}

func formDecoded(text string) string {
	if decoded, err := url.QueryUnescape(text); err == nil {
		return model.Trim(decoded)
	}
	return text
}

func (t *tokenRequest) checkGrant() *problem {
	switch model.Trim(t.form.Get("grant_type")) {
	case clientCredentials:
		return nil
	case "":
		return invalidRequest("Send grant_type=client_credentials in the form.")
	default:
		return &problem{http.StatusBadRequest, "unsupported_grant_type", "The only grant is client_credentials."}
	}
}
