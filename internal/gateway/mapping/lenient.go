package mapping

import (
	"slices"
	"strings"
)

// MayMatch tells whether some upstream could read the request as fitting the pattern. A rule that restricts calls goes by
// this, or a caller could spell their way around it.
func (p *Pattern) MayMatch(request *Request) bool {
	return slices.ContainsFunc(request.pathReadings(), p.mayMatchPath) &&
		!slices.ContainsFunc(p.conditions, func(c Condition) bool { return !c.mayHold(request) })
}

// mayMatchPath lets no closing slash decide whether a whole path matches, since many routers ignore one.
func (p *Pattern) mayMatchPath(path string) bool {
	return p.matchesPath(path) || p.anchored && (p.matchesPath(strings.TrimSuffix(path, "/")) || p.matchesPath(path+"/"))
}

// pathReadings adds the paths in which brackets, and an escaped slash, are just part of a segment.
func (r *Request) pathReadings() []string {
	if !strings.ContainsAny(r.RawPath, "%[]") {
		return []string{r.Path}
	}
	plain := strings.NewReplacer("[", "_", "]", "_")
	segmented, err := Normalise(strings.NewReplacer("%2F", "_", "%2f", "_").Replace(r.RawPath))
	if err != nil {
		segmented = r.Path
	}
	return []string{r.Path, plain.Replace(r.Path), plain.Replace(segmented)}
}

// mayHold looks at every occurrence of the parameter, in the query and in the form.
func (c Condition) mayHold(request *Request) bool {
	for parameter := range Parameters(request.Query + "&" + request.Form) {
		if parameter.Name == c.Name && c.fits(parameter.sent()) {
			return true
		}
	}
	return false
}
