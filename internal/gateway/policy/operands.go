package policy

import (
	"net/netip"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"gatehouse/internal/model"
	"gatehouse/internal/wire/peer"
)

var (
	quotedText    = regexp.MustCompile("^['\"`‘“](.*)['\"`’”]$")
	anyMethod     = regexp.MustCompile(`(?i)^\^?(any|all)\$?$`)
	listSeparator = regexp.MustCompile(`\s*[,;|]\s*|\s+`)
	aroundHost    = regexp.MustCompile(`(?i)https?\??:(\\?/){2}|\\?/$`)
	portAfterHost = regexp.MustCompile(`(\.[\w-]+):\d+`)
)

// operand is what a request's variable is compared with, and how.
type operand struct{ op, text string }

// variableForm is how the values of one variable are written.
type variableForm struct {
	// described continues "which is".
	described string
	// value and expression give an operand's likely meaning, which is itself if nothing is wrong. It has no text if it is unknown.
	value      func(operand) operand
	expression func(pattern string) string
}

func formOf(variable string) (form variableForm, known bool) {
	switch variable {
	case "http_method":
		return variableForm{"one method in capitals (for any method, remove the operation)", methodValue, methodExpression}, true
	case "scheme":
		return variableForm{"http or https", schemeValue, schemeExpression}, true
	case "host", "original_request.host":
		return variableForm{"a host's name in lower-case ASCII, without a port", hostValue, hostExpression}, true
	case "uri", "path", "original_request.uri":
		return pathForm("a decoded path without its query", decodedPath), true
	case "original_request.path":
		return pathForm("a path as it was sent, with its escapes and without its query", escapedPath), true
	case "remote_addr":
		return variableForm{`one address (for a range, use matches with an expression such as ^192\.0\.2\., or ip_check)`, addressValue, addressExpression}, true
	}
	return form, false
}

func (f variableForm) meant(o operand) operand {
	if o.text = quotedText.ReplaceAllString(model.Trim(o.text), "$1"); o.op == "matches" {
		return operand{o.op, f.expression(o.text)}
	}
	return f.value(o)
}

// operand refuses one that the variable's values would never meet, and advises a spelling only if that can be saved.
func (r review) operand(field, variable string, o operand) {
	form, known := formOf(variable)
	if !known || o.op == "matches" && (o.text == "" || sizeOf(o.text) == 0) {
		return // the review of expressions and the compiler explain these
	}
	meant := form.meant(o)
	if meant == o && o.text != "" {
		return
	}
	trial := review{findings: &findings{}}
	trial.comparison(meant.op, field, meant.text, model.Plain, requestVariables)
	advice := ""
	switch {
	case meant.text == "" || len(trial.doubts) > 0 || form.meant(meant) != meant || meant.op == "matches" && sizeOf(meant.text) == 0:
	case meant.op == o.op:
		advice = ": write " + meant.text
	case o.op == "==":
		advice = ": use matches, and write " + meant.text
	}
	r.doubt(field, "does not fit %s, which is %s%s", variable, form.described, advice)
}

// oneOf is an operand for the values in a list, each as spell gives it.
func oneOf(o operand, spell func(string) string) operand {
	values := listSeparator.Split(o.text, -1)
	for i, value := range values {
		if values[i] = spell(value); values[i] == "" {
			return operand{}
		}
	}
	if len(values) == 1 {
		return operand{o.op, values[0]}
	}
	return operand{"matches", "^(" + strings.ReplaceAll(regexp.QuoteMeta(strings.Join(values, " ")), " ", "|") + ")$"}
}

func methodValue(o operand) operand {
	return oneOf(o, func(method string) string {
		if anyMethod.MatchString(method) || !httpguts.ValidHeaderFieldName(method) || strings.ContainsAny(method, "*^$") {
			return ""
		}
		return strings.ToUpper(method)
	})
}

func schemeValue(o operand) operand {
	return oneOf(o, func(scheme string) string {
		if scheme = strings.ToLower(strings.TrimRight(scheme, ":/")); scheme != "http" && scheme != "https" {
			return ""
		}
		return scheme
	})
}

func hostValue(o operand) operand {
	if domain, found := strings.CutPrefix(strings.TrimPrefix(o.text, "*"), "."); found {
		return operand{"matches", regexp.QuoteMeta("."+model.Hostname(domain)) + "$"}
	}
	return oneOf(o, func(typed string) string {
		if address := peer.ParseAddress(typed); address.IsValid() {
			return address.String()
		}
		if host, valid := model.ASCIIHost(model.ReferrerHost(typed)); valid {
			return host
		}
		return ""
	})
}

func addressValue(o operand) operand {
	if _, err := netip.ParsePrefix(o.text); err == nil {
		return operand{"matches", addressExpression(o.text)}
	}
	return oneOf(o, func(typed string) string {
		if address := peer.ParseAddress(typed); address.IsValid() {
			return address.String()
		}
		return ""
	})
}

func methodExpression(pattern string) string {
	switch {
	case anyMethod.MatchString(pattern):
		return ""
	case spellsOnly(pattern, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"):
		return pattern
	}
	return changed(pattern, recased(pattern, strings.ToUpper))
}

func schemeExpression(pattern string) string {
	if spellsOnly(pattern, "https") {
		return pattern
	}
	return changed(pattern, recased(strings.TrimRight(pattern, ":/"), strings.ToLower))
}

func hostExpression(pattern string) string {
	pattern = portAfterHost.ReplaceAllString(pattern, "$1")
	if spellsOnly(pattern, "abcdefghijklmnopqrstuvwxyz0123456789_.:-") {
		return pattern
	}
	return changed(pattern, recased(inPunycode(aroundHost.ReplaceAllString(pattern, "")), strings.ToLower))
}

func addressExpression(pattern string) string {
	if spellsOnly(pattern, "0123456789abcdef.:") {
		return pattern
	}
	prefix, err := netip.ParsePrefix(pattern)
	switch {
	case err != nil:
		return changed(pattern, recased(pattern, strings.ToLower))
	case prefix.IsSingleIP():
		return "^" + regexp.QuoteMeta(prefix.Addr().String()) + "$"
	case prefix.Addr().Is4() && prefix.Bits() > 0 && prefix.Bits()%8 == 0:
		return "^" + strings.Join(strings.Split(prefix.Addr().String(), ".")[:prefix.Bits()/8], `\.`) + `\.`
	}
	return ""
}

// changed is empty if respelling a faulty pattern found nothing to change.
func changed(pattern, respelt string) string {
	if respelt == pattern {
		return ""
	}
	return respelt
}

// recased also turns a list into alternatives. Escapes and flags would change their meaning with their case.
func recased(pattern string, toCase func(string) string) string {
	respelt := listSeparator.ReplaceAllString(pattern, "|")
	if strings.Contains(pattern, "{") {
		respelt = pattern // the comma of {1,3} is no list's
	}
	if strings.ContainsAny(strings.ReplaceAll(pattern, `\.`, ""), `\?`) {
		return "(?i)" + strings.TrimPrefix(respelt, "(?i)")
	}
	return toCase(respelt)
}

// spellsOnly tells whether all that an expression spells out is in the alphabet. An invalid one spells nothing.
func spellsOnly(pattern, alphabet string) bool {
	var strays func(*syntax.Regexp) bool
	strays = func(tree *syntax.Regexp) bool {
		if tree.Op != syntax.OpLiteral {
			return slices.ContainsFunc(tree.Sub, strays)
		}
		allowed := alphabet
		if tree.Flags&syntax.FoldCase != 0 {
			allowed = strings.ToLower(alphabet) + strings.ToUpper(alphabet)
		}
		return strings.Trim(string(tree.Rune), allowed) != ""
	}
	tree, err := syntax.Parse(pattern, syntax.Perl)
	return err != nil || !strays(tree)
}
