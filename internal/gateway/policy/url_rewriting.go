package policy

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

type urlRewritingConfig struct {
	Commands []pathCommand  `json:"commands" label:"Path"`
	Query    []queryCommand `json:"query_args_commands" label:"Query"`
}

type pathCommand struct {
	Op      string      `json:"op" label:"Operation" options:"sub gsub" is:"required" hint:"sub replaces the first match, gsub every one."`
	Regex   string      `json:"regex" label:"Regular expression" is:"required"`
	Replace string      `json:"replace" label:"Replacement" hint:"$1 is the first group."`
	Options string      `json:"options" label:"Options" hint:"i ignores letter case."`
	Break   bool        `json:"break" label:"Stop here if it matches"`
	Methods httpMethods `json:"methods" label:"Only for methods"`
}

type queryCommand struct {
	Op        string          `json:"op" label:"Operation" options:"set push add delete" is:"required" hint:"set replaces, push appends or creates, add appends only if the parameter is there."`
	Arg       string          `json:"arg" label:"Parameter" is:"required"`
	Value     string          `json:"value" label:"Value"`
	ValueType model.ValueType `json:"value_type" label:"Value type"`
	Methods   httpMethods     `json:"methods" label:"Only for methods"`
}

type pathEdit struct {
	pathCommand
	pattern *expression
}

type queryEdit struct {
	queryCommand
	value value
}

type urlRewriting struct {
	Passive
	path  []pathEdit
	query []queryEdit
}

// maxTarget is the longest path, and the longest query, that a rewrite may leave.
const maxTarget = 64 << 10

var errTargetTooLong = fmt.Errorf("a rewrite makes the path or the query longer than %d bytes", maxTarget)

var numberedGroup = regexp.MustCompile(`\$\$|\$\d+`)

func urlRewritingKind() Kind {
	return configured(Kind{
		Name: "url_rewriting", Label: "URL rewriting",
		Summary: "Changes the path and the query: before apicast for the mapping rules too, after it for the upstream only.",
	}, func(config urlRewritingConfig, _ Setting) (Policy, error) {
		path, pathErr := compileEach("commands", config.Commands, compilePathCommand)
		query, queryErr := compileEach("query_args_commands", config.Query, func(command queryCommand) (queryEdit, error) {
			compiled, err := compileValue("value", command.Value, command.ValueType)
			return queryEdit{command, compiled}, err
		})
		return &urlRewriting{path: path, query: query}, cmp.Or(pathErr, queryErr)
	})
}

func compilePathCommand(command pathCommand) (pathEdit, error) {
	expression := command.Regex
	for _, option := range model.Trim(command.Options) {
		switch option {
		case 'i', 'm', 's':
			expression = fmt.Sprintf("(?%c)%s", option, expression)
		case 'j', 'o', 'u', 'U': // these only tune nginx's engine
		default:
			return pathEdit{}, invalid("options", "can only hold i, m and s")
		}
	}
	// Go would read $1x as the group named 1x.
	command.Replace = numberedGroup.ReplaceAllStringFunc(command.Replace, func(reference string) string {
		if reference == "$$" {
			return reference
		}
		return "${" + reference[1:] + "}"
	})
	pattern, err := compileRegexp(expression)
	return pathEdit{command, pattern}, within("regex", err)
}

func (p *urlRewriting) Early(call *Call) *Reply {
	path, err := p.rewritePath(call)
	if err != nil {
		return Fail(err)
	}
	if path != call.Seen.Path {
		if path = escapePath(path); len(path) > maxTarget {
			return Fail(errTargetTooLong)
		}
		if reply := call.SetPath(path); reply != nil {
			return reply
		}
	}
	for _, edit := range p.query {
		if !edit.Methods.cover(call.Seen.Method) {
			continue
		}
		text, err := edit.value.of(call)
		if err = cmp.Or(err, call.work.Spend(len(call.Seen.Query)+len(edit.Arg)+len(text))); err != nil {
			return Fail(err)
		}
		if call.Seen.Query = edit.apply(call.Seen.Query, text); len(call.Seen.Query) > maxTarget {
			return Fail(errTargetTooLong)
		}
	}
	return nil
}

func (p *urlRewriting) rewritePath(call *Call) (string, error) {
	path := call.Seen.Path
	for _, edit := range p.path {
		if !edit.Methods.cover(call.Seen.Method) {
			continue
		}
		rewritten, matched, err := edit.pattern.replace(path, edit.Replace, edit.Op == "gsub", call)
		if err != nil {
			return "", err
		}
		if path = rewritten; len(path) > maxTarget {
			return "", errTargetTooLong
		}
		if matched && edit.Break {
			break
		}
	}
	return path, nil
}

// escapePath escapes only what a path cannot hold, so that a rewrite leaves ( ) ; = and the like as they were.
func escapePath(path string) string {
	var escaped strings.Builder
	if !strings.HasPrefix(path, "/") {
		escaped.WriteByte('/')
	}
	for _, b := range []byte(path) {
		if b <= ' ' || b >= 0x7f || strings.IndexByte("\"#%<>?\\^`{|}", b) >= 0 {
			fmt.Fprintf(&escaped, "%%%02X", b)
		} else {
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}

// apply keeps the order and the spelling of the other parameters.
func (e queryEdit) apply(query, text string) string {
	var entries []string
	present := false
	for parameter := range mapping.Parameters(query) {
		named := parameter.Name == e.Arg
		present = present || named
		if !named || e.Op == "push" || e.Op == "add" {
			entries = append(entries, parameter.Raw)
		}
	}
	if adds(e.Op, text, present) {
		entries = append(entries, template.Escape(e.Arg)+"="+template.Escape(text))
	} else if !present {
		return query
	}
	return strings.Join(entries, "&")
}
