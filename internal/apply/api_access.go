package apply

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	"gatehouse/internal/openapi"
)

// access is a way to authenticate that the gateway has. The zero value leaves a service's as it is.
type access struct {
	mode     model.AuthMode
	location model.CredentialsLocation
	// idName is the app ID's. keyName is the API key's or the app key's.
	idName, keyName string
}

var credentialName = regexp.MustCompile(`^[\w-]{1,255}$`)

// accessBy is the zero value for a requirement that the gateway cannot check.
func accessBy(requirement map[string][]string, schemes map[string]openapi.Scheme) access {
	var keys []openapi.Scheme
	for _, name := range slices.Sorted(maps.Keys(requirement)) {
		switch scheme := schemes[name]; {
		case scheme.Type == "apiKey" && (scheme.In == "header" || scheme.In == "query") && credentialName.MatchString(scheme.Name):
			keys = append(keys, scheme)
		case len(requirement) > 1:
			return access{}
		case scheme.Type == "oauth2" || scheme.Type == "openIdConnect":
			return access{mode: model.AuthOIDC}
		case scheme.HTTP == "basic":
			return access{mode: model.AuthAppID, location: model.InAuthorization}
		case scheme.HTTP == "bearer":
			return access{mode: model.AuthUserKey, location: model.InAuthorization}
		}
	}
	if len(keys) == 0 || len(keys) > 2 || keys[0].In != keys[len(keys)-1].In {
		return access{}
	}
	location := map[string]model.CredentialsLocation{"header": model.InHeaders, "query": model.InQuery}[keys[0].In]
	if len(keys) == 1 {
		return access{mode: model.AuthUserKey, location: location, keyName: keys[0].Name}
	}
	if namesID := regexp.MustCompile(`(?i)(id|user|username)$`); namesID.MatchString(keys[1].Name) && !namesID.MatchString(keys[0].Name) {
		slices.Reverse(keys)
	}
	if strings.EqualFold(keys[0].Name, keys[1].Name) {
		return access{}
	}
	return access{model.AuthAppID, location, keys[0].Name, keys[1].Name}
}

// accessOf is the way in that most operations have, in the mode that is demanded, if any.
func accessOf(api openapi.Outline, demanded model.AuthMode) access {
	counts, met := map[access]int{}, []access{}
	meet := func(requirement map[string][]string, weight int) {
		if a := accessBy(requirement, api.Schemes); a.mode != "" && cmp.Or(demanded, a.mode) == a.mode {
			if _, known := counts[a]; !known {
				met = append(met, a)
			}
			counts[a] += weight
		}
	}
	for _, o := range api.Operations {
		for _, requirement := range o.Security {
			meet(requirement, 1)
		}
	}
	// Documents often declare a scheme and forget to require it.
	for _, name := range slices.Sorted(maps.Keys(api.Schemes)) {
		meet(map[string][]string{name: nil}, 0)
	}
	if len(met) == 0 {
		return access{mode: demanded}
	}
	return slices.MaxFunc(met, func(a, b access) int { return counts[a] - counts[b] })
}

// edit trusts no issuer on a document's word. A service that has none gets the built-in one.
func (a access) edit(in *model.Integration) {
	in.CredentialsLocation = cmp.Or(a.location, in.CredentialsLocation)
	switch a.mode {
	case model.AuthUserKey:
		in.UserKeyName = cmp.Or(a.keyName, in.UserKeyName)
	case model.AuthAppID:
		in.AppIDName, in.AppKeyName = cmp.Or(a.idName, in.AppIDName), cmp.Or(a.keyName, in.AppKeyName)
	case model.AuthOIDC:
		if !in.OIDC.HasIssuer() {
			in.OIDC.IssuerType = model.IssuerBuiltin
		}
	}
}

// noteAccess tells of each way in which the document's security is not the gateway's.
func (r *run) noteAccess(api manifest.API, chosen access) {
	var open, other, scoped []*openapi.Operation
	for _, o := range api.Operations {
		i := slices.IndexFunc(o.Security, func(requirement openapi.Requirement) bool {
			return chosen.mode != "" && accessBy(requirement, api.Schemes) == chosen
		})
		switch {
		case len(o.Security) == 0 || slices.ContainsFunc(o.Security, func(requirement openapi.Requirement) bool { return len(requirement) == 0 }):
			open = append(open, o)
		case i < 0:
			other = append(other, o)
		case len(slices.Concat(slices.Collect(maps.Values(o.Security[i]))...)) > 0:
			scoped = append(scoped, o)
		}
	}
	r.noteOperations(api, open, "the document asks for no credentials, and the gateway does")
	r.noteOperations(api, other, "the document asks for other credentials than the service has, so the gateway checks the service's, and the rest is for the API to check")
	r.noteOperations(api, scoped, "the document asks for scopes, which the gateway does not check unless you add a jwt_claim_check policy")
	if chosen.mode == model.AuthOIDC {
		r.note(api.Place.At(cmp.Or(api.Node.Get("securityDefinitions"), api.Document.At("components", "securitySchemes"))),
			"no issuer is taken from a document: tokens come from the built-in one, unless the service's configuration names another")
	}
}

func (r *run) noteOperations(api manifest.API, operations []*openapi.Operation, what string) {
	const mostNamed = 5
	var names []string
	for _, o := range operations[:min(len(operations), mostNamed)] {
		names = append(names, o.Method+" "+model.Excerpt(o.Path, 100))
	}
	switch more := len(operations) - len(names); {
	case len(names) == 0:
	case len(operations) == len(api.Operations):
		r.note(api.Place.At(operations[0].Source), "for every operation %s", what)
	case more > 0:
		r.note(api.Place.At(operations[0].Source), "for %s and %d more, %s", strings.Join(names, ", "), more, what)
	default:
		r.note(api.Place.At(operations[0].Source), "for %s %s", strings.Join(names, ", "), what)
	}
}
