package template

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/osteele/liquid/parser"
)

const identifier = `[A-Za-z_][\w-]*\??`

var (
	markup = regexp.MustCompile(`(?s)\{\{.*?\}\}|\{%.*?%\}`)
	// lexeme follows the engine's scanner: a string, the dots of a range, a number, a property, a name or keyword, or a sign.
	lexeme      = regexp.MustCompile(`"[^"]*"|'[^']*'|\.\.|-?\d+(?:\.\d+)?|\.` + identifier + `|` + identifier + `:?|\S`)
	leadingName = regexp.MustCompile(`^` + identifier)
)

// outline is what a template's source says of itself.
type outline struct {
	// metered is the source with a meterTag wherever a variable has been set, and rangeFilter for each range.
	metered string
	// bound are the names that the template sets. A meterTag's argument is an index into them.
	bound   []string
	paths   [][]string
	filters []string
	// strayMarkup says that something looks like markup, and the engine takes it for text.
	strayMarkup bool
}

func readOutline(source string) (o outline, err error) {
	if text := WithoutMarkup(source, " "); strings.Contains(text, "{{") || strings.Contains(text, "{%") {
		return o, errors.New("a {{ or {% is not closed")
	}
	var metered strings.Builder
	var captures []string
	skipUntil := ""
	meter := func(name string) {
		fmt.Fprintf(&metered, "{%% %s %d %%}", meterTag, len(o.bound))
		o.bound = append(o.bound, name)
	}
	for _, token := range parser.Scan(source, parser.SourceLoc{}, nil) {
		if skipUntil != "" || token.Type != parser.TagTokenType && token.Type != parser.ObjTokenType {
			o.strayMarkup = o.strayMarkup || skipUntil == "" && HasMarkup(token.Source)
			if metered.WriteString(token.Source); token.Name == skipUntil {
				skipUntil = ""
			}
			continue
		}
		before, after := "", token.Source
		if at := strings.LastIndex(token.Source, token.Args); token.Args != "" && token.Name != "capture" {
			before, after = token.Source[:at]+o.readExpression(token.Args), token.Source[at+len(token.Args):]
		}
		metered.WriteString(before + after)
		switch token.Name {
		case "include":
			return o, errors.New("include is not allowed, because it reads the server's files")
		case "raw", "comment":
			skipUntil = "end" + token.Name
		case "assign", "for", "tablerow":
			meter(leadingName.FindString(token.Args))
		case "capture":
			captures = append(captures, token.Args)
		case "endcapture":
			meter(captures[len(captures)-1])
			captures = captures[:len(captures)-1]
		}
	}
	o.metered = metered.String()
	for _, name := range o.filters {
		if _, known := allFilters[name]; !known && clockFilter(name) == nil {
			return o, fmt.Errorf("there is no filter %s", name)
		}
	}
	return o, nil
}

// readExpression notes the variables and filters, and gives the expression with each range as a filter.
// The engine's own ranges can be made into lists of any length without a word to the meter.
func (o *outline) readExpression(expression string) string {
	lexemes := lexeme.FindAllString(expression, -1)
	for i, word := range lexemes {
		switch name := leadingName.FindString(word); {
		case name == "":
		case i > 0 && lexemes[i-1] == "|":
			if !slices.Contains(o.filters, name) {
				o.filters = append(o.filters, name)
			}
		case name == word:
			o.paths = append(o.paths, append([]string{name}, fixedKeys(lexemes[i+1:])...))
		}
	}
	return lexeme.ReplaceAllStringFunc(expression, func(word string) string {
		if word == ".." {
			return " | " + rangeFilter + ": "
		}
		return word
	})
}

// fixedKeys reads the .key and ['key'] at the start of the lexemes.
func fixedKeys(lexemes []string) (keys []string) {
	for {
		switch {
		case len(lexemes) > 0 && lexemes[0][0] == '.' && leadingName.MatchString(lexemes[0][1:]):
			keys, lexemes = append(keys, lexemes[0][1:]), lexemes[1:]
		case len(lexemes) > 2 && lexemes[0] == "[" && strings.ContainsAny(lexemes[1][:1], `"'`) && lexemes[2] == "]":
			keys, lexemes = append(keys, strings.Trim(lexemes[1], `"'`)), lexemes[3:]
		default:
			return keys
		}
	}
}

func (o outline) references() [][]string {
	own := append(strings.Fields("and or contains in reversed true false nil null forloop"), o.bound...)
	return slices.DeleteFunc(slices.Clone(o.paths), func(path []string) bool { return slices.Contains(own, path[0]) })
}
