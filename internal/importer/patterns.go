package importer

import (
	"cmp"
	"encoding/json"
	"regexp"
	"strings"

	"gatehouse/internal/model"
)

// APIcast reads a pattern as a regular expression, but for its dots. Here these characters stand for themselves.
const regexpSigns = `*+()[]|^\`

var (
	// openEnd is a closing /* or .*, which people write for "anything". APIcast then matches the rest as a prefix.
	openEnd = regexp.MustCompile(`(/|\\?\.)\*$`)
	// escapedSign is one that stands for itself there too.
	escapedSign  = regexp.MustCompile(`\\([.()*+])`)
	liquidMarkup = regexp.MustCompile(`\{\{.*?\}\}|\{%.*?%\}`)
)

// literalPath gives the path of a pattern that matches here what it matches in APIcast.
func (c *configWork) literalPath(source string) string {
	path := source
	if openEnd.MatchString(path) {
		path = cmp.Or(openEnd.ReplaceAllString(path, ""), "/")
		c.note("The pattern %s has become %s, which matches the same calls.", source, unescaped(path))
	}
	if strings.ContainsAny(escapedSign.ReplaceAllString(liquidMarkup.ReplaceAllString(path, ""), ""), regexpSigns) {
		c.cannotReproduce("APIcast reads the pattern %s as a regular expression, and Gatehouse does not", source)
	}
	return unescaped(path)
}

func unescaped(pattern string) string {
	return escapedSign.ReplaceAllString(strings.ReplaceAll(pattern, `\*`, "%2A"), "$1")
}

// literalResources does the same for the patterns in a policy. What is malformed is left for the policy's own check to find.
func (c *configWork) literalResources(entry model.Policy) json.RawMessage {
	list := map[string]string{"jwt_claim_check": "rules", "keycloak_role_check": "scopes"}[entry.Name]
	var configuration map[string]json.RawMessage
	var rows []map[string]json.RawMessage
	if list == "" || json.Unmarshal(entry.Configuration, &configuration) != nil || json.Unmarshal(configuration[list], &rows) != nil {
		return entry.Configuration
	}
	converted := entry.Configuration
	for _, row := range rows {
		var resource string
		if json.Unmarshal(row["resource"], &resource) != nil {
			continue
		}
		if strings.Contains(resource, "?") {
			c.cannotReproduce("the resource %s of the policy %q has a query, which APIcast and Gatehouse read differently", resource, entry.Name)
		}
		if path := c.literalPath(resource); path != resource {
			// What has just been decoded can be encoded.
			row["resource"], _ = json.Marshal(path)
			configuration[list], _ = json.Marshal(rows)
			converted, _ = json.Marshal(configuration)
		}
	}
	return converted
}
