package policy

import (
	"regexp"
	"regexp/syntax"
	"slices"
	"strconv"
	"strings"

	"gatehouse/internal/model"
)

var (
	groupReference = regexp.MustCompile(`\$(?:\$|(\d+)|\{(\w+)\}|(\w+))`)
	// foreignReference is \1, {id} or :id.
	foreignReference = regexp.MustCompile(`\\\d|(^|[^$])\{\w+\}|/:[A-Za-z_]|\*`)
	percentEscape    = regexp.MustCompile(`%[[:xdigit:]]{2}`)
	wholeURL         = regexp.MustCompile(`^\^?https?\??:(\\?/){2}`)
	withoutSlash     = regexp.MustCompile(`^\^[A-Za-z]`)
)

func (c urlRewritingConfig) review(r review) {
	for i, command := range c.Commands {
		r.row("commands", i).pathExpression("regex", command.Regex)
		r.row("commands", i).replacement(command)
	}
	for i, command := range c.Query {
		r := r.row("query_args_commands", i)
		if command.Arg != model.Trim(command.Arg) || strings.ContainsAny(command.Arg, "?&=*,|{") || percentEscape.MatchString(command.Arg) {
			r.doubt("arg", "is one parameter's whole name, such as user_key, without spaces, escapes or wildcards: give each a row of its own")
		}
		if command.Op != "delete" {
			r.value("value", command.Value, command.ValueType, requestVariables)
		}
	}
}

func (r review) pathExpression(field, pattern string) {
	r.expression(field, pattern)
	switch {
	case pattern != model.Trim(pattern):
		r.doubt(field, `has white space around it: remove it, or write \x20 for a space`)
	case wholeURL.MatchString(pattern):
		r.doubt(field, "is matched against the path alone: leave out the scheme and the host, as in ^/old/")
	case withoutSlash.MatchString(pattern):
		r.doubt(field, "can't match, since a path starts with a slash: write ^/%s", pattern[1:])
	case slices.Contains(quotedPart.FindAllString(pattern, -1), `\?`):
		r.doubt(field, "is matched against the path alone: leave out the query (url_rewriting edits it with query_args_commands), or write [?] for a ? that came as %%3F")
	case percentEscape.MatchString(pattern):
		r.doubt(field, "is matched against the decoded path: write the character itself in place of %s", percentEscape.FindString(pattern))
	}
}

func (r review) replacement(command pathCommand) {
	const field = "replace"
	switch text := command.Replace; {
	case text != model.Trim(text):
		r.doubt(field, "has white space around it: remove it")
	case strings.Contains(text, "{{"):
		r.doubt(field, "can't be a Liquid template: write $1 for the first group of the regular expression")
	case foreignReference.MatchString(text):
		r.doubt(field, "refers to a group as $1 or ${name}, and has no other placeholders")
	case wholeURL.MatchString(text):
		r.doubt(field, "is a part of the path: the upstream is the service's private base URL")
	case strings.Contains(text, "?"):
		r.doubt(field, "is a part of the path, where a ? would be sent as %%3F: add parameters with query_args_commands")
	case percentEscape.MatchString(text):
		r.doubt(field, "is escaped by the gateway: write the character itself in place of %s", percentEscape.FindString(text))
	}
	tree, err := syntax.Parse(command.Regex, syntax.Perl)
	if err != nil {
		return
	}
	for _, reference := range groupReference.FindAllStringSubmatch(command.Replace, -1) {
		name := strings.Join(reference[1:], "")
		number, err := strconv.Atoi(name)
		if name != "" && (err != nil || number > tree.MaxCap()) && !slices.Contains(tree.CapNames(), name) {
			r.doubt(field, "refers to %s, and the regular expression has no such group: put one in parentheses, or write $$ for a dollar sign", reference[0])
		}
	}
}
