package policy

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

type loggingConfig struct {
	AccessLogs *bool        `json:"enable_access_logs" label:"Write the usual line" default:"true" hint:"Unless there is a line of your own. All lines go to the server's --access-log, and nowhere without one."`
	Custom     string       `json:"custom_logging" label:"Your own line" hint:"A Liquid template, such as {{ request }} {{ status }}. Credentials are written as …"`
	JSON       bool         `json:"enable_json_logs" label:"Write a JSON object instead"`
	Members    []logMember  `json:"json_object_config" label:"The object's members"`
	Condition  logCondition `json:"condition" label:"Only when" hint:"For your own line or object. Other calls then get no line."`
}

type logMember struct {
	Key       string          `json:"key" label:"Name" is:"required"`
	Value     string          `json:"value" label:"Value"`
	ValueType model.ValueType `json:"value_type" label:"Value type"`
}

type logCondition struct {
	CombineOp  string         `json:"combine_op" label:"Combine with" options:"and or" default:"and"`
	Operations []logOperation `json:"operations" label:"Operations"`
}

type logOperation struct {
	Match     string          `json:"match" label:"Left side" is:"required"`
	MatchType model.ValueType `json:"match_type" label:"Left type"`
	Op        string          `json:"op" label:"Comparison" options:"== != matches" is:"required"`
	Value     string          `json:"value" label:"Right side"`
	ValueType model.ValueType `json:"value_type" label:"Right type"`
}

type logTest struct {
	left value
	comparison
}

// Logging decides what the access log says of a service's calls.
type Logging struct {
	Passive
	config  loggingConfig
	custom  value
	members []value
	tests   []logTest
}

// LogLine is what to write of one call. The zero value asks for the usual line.
type LogLine struct {
	// Text holds no line break and no credential.
	Text       string
	JSON, Omit bool
}

func loggingKind() Kind {
	return configured(Kind{
		Name: "logging", Label: "Logging",
		Summary: "Leaves this service's calls out of the access log, or gives them a line of your own.",
	}, func(config loggingConfig, _ Setting) (Policy, error) {
		config.Custom = model.Trim(config.Custom)
		custom, customErr := logVariables.compile("custom_logging", config.Custom, model.Liquid)
		members, membersErr := compileEach("json_object_config", config.Members, func(member logMember) (value, error) {
			return logVariables.compile("value", member.Value, member.ValueType)
		})
		tests, testsErr := compileEach("condition.operations", config.Condition.Operations, compileLogTest)
		return &Logging{config: config, custom: custom, members: members, tests: tests}, cmp.Or(customErr, membersErr, testsErr)
	})
}

func compileLogTest(operation logOperation) (logTest, error) {
	left, leftErr := logVariables.compile("match", operation.Match, operation.MatchType)
	right, rightErr := logVariables.compile("value", operation.Value, operation.ValueType)
	if err := cmp.Or(leftErr, rightErr); err != nil {
		return logTest{}, err
	}
	comparison, err := compileComparison(operation.Op, "value", right)
	return logTest{left, comparison}, err
}

func (c loggingConfig) hasOwnLine() bool { return c.JSON || model.Trim(c.Custom) != "" }

func (c loggingConfig) review(r review) {
	r.value("custom_logging", c.Custom, model.Liquid, logVariables)
	switch name := nginxVariable.FindStringSubmatch(template.WithoutMarkup(c.Custom, "")); {
	case name != nil && logVariables.has(name[1]):
		r.doubt("custom_logging", "is a Liquid template: write {{ %s }} in place of %s", name[1], name[0])
	case c.JSON && len(c.Members) == 0:
		r.doubt("json_object_config", "needs at least one member, or every line is {}")
	case !c.JSON && len(c.Members) > 0 && !c.hasOwnLine():
		r.doubt("enable_json_logs", "must be true for json_object_config to be written")
	case !c.hasOwnLine() && len(c.Condition.Operations) > 0:
		r.doubt("condition", "acts only on a line of your own: set custom_logging or enable_json_logs")
	}
	for i, member := range c.Members {
		r := r.row("json_object_config", i)
		if slices.ContainsFunc(c.Members[:i], func(earlier logMember) bool { return earlier.Key == member.Key }) {
			r.doubt("key", "is that of an earlier member: give each its own")
		}
		r.value("value", member.Value, member.ValueType, logVariables)
	}
	for i, o := range c.Condition.Operations {
		r := r.row("condition.operations", i)
		r.value("match", o.Match, o.MatchType, logVariables)
		if name := strings.Trim(o.Match, "${} "); !template.HasMarkup(o.Match + o.Value) {
			r.doubt("match", "is only a text: write {{ %s }}, and make its type liquid", model.Excerpt(name, 60))
		} else if o.MatchType == model.Liquid && o.ValueType == model.Plain && !template.HasMarkup(o.Value) {
			r.operand("value", name, operand{o.Op, o.Value})
		}
		r.comparison(o.Op, "value", o.Value, o.ValueType, logVariables)
	}
}

var nginxVariable = regexp.MustCompile(`\$\{?(\w+)\}?`)

// Line is for a call that has ended. If a template fails the call gets the usual line, so that no caller can keep out of the log.
func (p *Logging) Line(call *Call, end Ending) LogLine {
	if !p.config.hasOwnLine() {
		return LogLine{Omit: p.config.AccessLogs != nil && !*p.config.AccessLogs}
	}
	// A call of its own, since the real one's budget may be spent.
	logged := &Call{Now: call.Now, logged: newLoggedCall(call, end)}
	holds, err := combine(p.config.Condition.CombineOp, p.tests, func(test logTest) (bool, error) {
		left, err := test.left.of(logged)
		if err != nil {
			return false, err
		}
		return test.holds(left, logged)
	})
	var text string
	if err == nil && holds {
		text, err = p.render(logged)
	}
	if err != nil {
		return LogLine{}
	}
	return LogLine{Text: onOneLine(text), JSON: p.config.JSON, Omit: text == ""}
}

func (p *Logging) render(call *Call) (string, error) {
	if !p.config.JSON {
		call.logged.quoted = true
		return p.custom.of(call)
	}
	members := make([]string, len(p.members))
	for i, member := range p.members {
		text, err := member.of(call)
		if err != nil {
			return "", err
		}
		members[i] = jsonText(p.config.Members[i].Key) + ":" + jsonText(text)
	}
	return "{" + strings.Join(members, ",") + "}", nil
}

func jsonText(text string) string {
	var encoded strings.Builder
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // a text always encodes
	return strings.TrimSuffix(encoded.String(), "\n")
}

// onOneLine escapes, as JSON does, whatever could end a line or steer a terminal.
func onOneLine(text string) string {
	var line strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) || unicode.In(r, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			fmt.Fprintf(&line, `\u%04x`, r)
		} else {
			line.WriteRune(r)
		}
	}
	return line.String()
}

// Describe says what the access log would get.
func (p *Logging) Describe(*Call, string) string {
	switch {
	case p.config.hasOwnLine() && len(p.tests) > 0:
		return "gives the access log its own line, if its condition holds when the call ends"
	case p.config.hasOwnLine():
		return "gives the access log its own line"
	case p.config.AccessLogs != nil && !*p.config.AccessLogs:
		return "keeps the call out of the access log"
	}
	return "leaves the access log its usual line"
}
