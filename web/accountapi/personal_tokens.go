package accountapi

import (
	"errors"
	"net/http"
	"time"

	"gatehouse/internal/access"
	"gatehouse/internal/model"
)

func personalTokenRoutes() []route {
	const all, one = prefix + "/personal/access_tokens", prefix + "/personal/access_tokens/:token"
	return wrapped([]string{"token"},
		get(all, "List the access tokens of the caller", listPersonalTokens, tokenQuery{}),
		post(all, "Make an access token that allows no more than the one in use", createPersonalToken, tokenInput{}),
		get(one, "Read an access token, by its ID or value", readPersonalToken),
		remove(one, "Delete an access token, by its ID or value", deletePersonalToken),
	)
}

type accessToken struct {
	ID         model.ID      `wire:"id"`
	Name       string        `wire:"name"`
	Scopes     []model.Scope `wire:"scopes"`
	Permission string        `wire:"permission" oneof:"ro rw"`
	ExpiresAt  *time.Time    `wire:"expires_at,nullable"`
	// Value is known only on creation.
	Value *string `wire:"value"`
}

func (accessToken) envelope() envelope { return both("access_token", "access_tokens") }

type tokenQuery struct {
	Name string `wire:"name"`
}

type tokenInput struct {
	Name       string    `wire:"name"`
	Permission string    `wire:"permission,needed" oneof:"ro rw"`
	Scopes     []string  `wire:"scopes"`
	ExpiresAt  time.Time `wire:"expires_at"`
}

func presentToken(t model.AccessToken, err error) (accessToken, error) {
	answer := accessToken{ID: t.ID, Name: t.Name, Scopes: t.Scopes, Permission: "rw"}
	if t.ReadOnly {
		answer.Permission = "ro"
	}
	if t.ExpiresAt != nil {
		answer.ExpiresAt = new(t.ExpiresAt.UTC())
	}
	return answer, explainNoTokens(err)
}

func explainNoTokens(err error) error {
	if errors.Is(err, access.ErrNoPersonalTokens) {
		return failure{http.StatusForbidden, "The provider key has no personal tokens: use an access token"}
	}
	return err
}

func listPersonalTokens(c *call) (list[accessToken], error) {
	tokens, err := c.Tokens.ListPersonal(c.ctx, c.grant, fill(c, tokenQuery{}).Name)
	return listOf(presentToken, tokens, explainNoTokens(err))
}

func createPersonalToken(c *call) (accessToken, error) {
	sent := fill(c, tokenInput{})
	settings := model.AccessTokenSettings{Name: sent.Name, ReadOnly: sent.Permission != "rw", Scopes: namesIn[model.Scope](sent.Scopes)}
	if !isBlank(c.params.Get("expires_at")) {
		settings.ExpiresAt = &sent.ExpiresAt
	}
	token, value, err := c.Tokens.CreatePersonal(c.ctx, c.grant, settings)
	answer, err := presentToken(token, err)
	answer.Value = &value
	return answer, err
}

func readPersonalToken(c *call) (accessToken, error) {
	return presentToken(c.Tokens.FindPersonal(c.ctx, c.grant, c.segment("token")))
}

func deletePersonalToken(c *call) error {
	token, err := readPersonalToken(c)
	if err != nil {
		return err
	}
	return c.Tokens.Delete(c.ctx, token.ID)
}

// namesIn leaves out the blank and the [] by which a form sends an empty list.
func namesIn[T ~string](sent []string) (names []T) {
	for _, text := range sent {
		if text = model.Trim(text); text != "" && text != "[]" {
			names = append(names, T(text))
		}
	}
	return names
}
