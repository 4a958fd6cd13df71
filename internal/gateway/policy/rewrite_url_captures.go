package policy

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

var capture = regexp.MustCompile(`\{[^{}]+\}`)

type capturesConfig struct {
	Transformations []transformation `json:"transformations" label:"Transformations" hint:"Only the first that matches is made."`
}

type transformation struct {
	MatchRule string      `json:"match_rule" label:"Match" is:"required" hint:"Such as /orders/{id}. It matches anywhere in the path, unless it has ^ or $."`
	Template  string      `json:"template" label:"New path and parameters" is:"required" hint:"Such as /v2/order?id={id}. It replaces the whole path."`
	Methods   httpMethods `json:"methods" label:"Only for methods"`
}

type compiledTransformation struct {
	transformation
	pattern *expression
	// captures are the pattern's groups, each as {name}.
	captures []string
}

type captures struct {
	Passive
	transformations []compiledTransformation
}

func capturesKind() Kind {
	return configured(Kind{
		Name: "rewrite_url_captures", Label: "URL rewriting with captures",
		Summary: "Builds a new path and parameters from named parts of the path: before apicast for the mapping rules too.",
	}, func(config capturesConfig, _ Setting) (Policy, error) {
		transformations, err := compileEach("transformations", config.Transformations, compileTransformation)
		return &captures{transformations: transformations}, err
	})
}

func (t transformation) expression() string {
	return capture.ReplaceAllLiteralString(t.MatchRule, `([^/]+)`)
}

func compileTransformation(t transformation) (compiledTransformation, error) {
	pattern, err := compileRegexp(t.expression())
	compiled := compiledTransformation{t, pattern, capture.FindAllString(t.MatchRule, -1)}
	if err == nil && pattern.regexp.NumSubexp() != len(compiled.captures) {
		return compiled, invalid("match_rule", "captures only with {name}: write (?:a|b) for a group of alternatives")
	}
	return compiled, within("match_rule", err)
}

func (c capturesConfig) review(r review) {
	for i, t := range c.Transformations {
		r := r.row("transformations", i)
		names := capture.FindAllString(t.MatchRule, -1)
		switch literal := capture.ReplaceAllString(t.MatchRule, "0"); {
		case template.HasMarkup(t.MatchRule), strings.Contains(literal, "/:"), strings.Contains(t.MatchRule, "${"), fancyCapture.MatchString(t.MatchRule):
			r.doubt("match_rule", "captures a segment with a bare name in braces: write one such as /orders/{id}")
		case queryInRule.MatchString(literal):
			r.doubt("match_rule", "is matched against the path alone: leave out the ? and the parameters")
		case len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names):
			r.doubt("match_rule", "has two captures of one name: give each its own")
		}
		r.pathExpression("match_rule", t.expression())
		t.reviewTemplate(r, names)
	}
}

var (
	fancyCapture = regexp.MustCompile(`\{[^{}]*[:*+\\\s][^{}]*\}`)
	queryInRule  = regexp.MustCompile(`\?\w+=`)
)

func (t transformation) reviewTemplate(r review, names []string) {
	const field = "template"
	literal := capture.ReplaceAllString(t.Template, "0")
	switch {
	case t.Template != model.Trim(t.Template):
		r.doubt(field, "has white space around it: remove it")
	case strings.ContainsAny(literal, "{}*") || strings.Contains(literal, "/:") || numberedGroup.MatchString(literal):
		r.doubt(field, "refers to a capture as {name}, and has no other placeholders")
	case wholeURL.MatchString(literal):
		r.doubt(field, "is a path: to reach another host, use the policy upstream")
	case percentEscape.MatchString(capture.ReplaceAllString(t.Template, "x")):
		r.doubt(field, "is escaped by the gateway: write each character itself")
	}
	for _, used := range capture.FindAllString(t.Template, -1) {
		if !slices.Contains(names, used) {
			r.doubt(field, "uses %s, which match_rule does not capture: it has %s", model.Excerpt(used, 60), cmp.Or(strings.Join(names, ", "), "none"))
		}
	}
	_, query, _ := strings.Cut(t.Template, "?")
	for entry := range strings.SplitSeq(query, "&") {
		if name, text, _ := strings.Cut(entry, "="); entry != "" && (name == "" || text == "") {
			r.doubt(field, "needs a name and a value for each parameter, as in ?id={id}")
		}
	}
}

func (p *captures) Early(call *Call) *Reply {
	for _, t := range p.transformations {
		if !t.Methods.cover(call.Seen.Method) {
			continue
		}
		if err := call.work.Spend(t.pattern.searchCost(call.Seen.Path)); err != nil {
			return Fail(err)
		}
		if found := t.pattern.regexp.FindStringSubmatch(call.Seen.Path); found != nil {
			return t.apply(call, found[1:])
		}
	}
	return nil
}

// apply splits the template before it fills it in, so that a captured ? or & stays text.
func (t compiledTransformation) apply(call *Call, captured []string) *Reply {
	fill := func(text string) string {
		return capture.ReplaceAllStringFunc(text, func(name string) string {
			i := slices.Index(t.captures, name)
			if i < 0 {
				return name
			}
			if call.work.Spend(len(captured[i])) != nil {
				return ""
			}
			return captured[i]
		})
	}
	path, query, _ := strings.Cut(t.Template, "?")
	path = escapePath(fill(path))
	for entry := range strings.SplitSeq(query, "&") {
		if name, text, _ := strings.Cut(entry, "="); name != "" && call.work.Spend(len(call.Seen.Query)) == nil {
			call.Seen.Query = queryEdit{queryCommand: queryCommand{Op: "set", Arg: fill(name)}}.apply(call.Seen.Query, fill(text))
		}
	}
	// This also fails if any of the above did.
	if err := call.work.Spend(len(path)); err != nil {
		return Fail(err)
	}
	if max(len(path), len(call.Seen.Query)) > maxTarget {
		return Fail(errTargetTooLong)
	}
	return call.SetPath(path)
}

func (*captures) Describe(_ *Call, shownPath string) string {
	return "after all rewrites, the path is " + shownPath
}
