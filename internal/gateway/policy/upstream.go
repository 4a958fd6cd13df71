package policy

import "cmp"

type upstreamConfig struct {
	Rules []upstreamRule `json:"rules" label:"Rules" hint:"The first that matches decides. Other calls go to their backend."`
}

type upstreamRule struct {
	Regex string `json:"regex" label:"Regular expression" is:"required" hint:"For the decoded path, such as ^/reports/."`
	URL   string `json:"url" label:"Private base URL" is:"required" hint:"The whole path is put after it."`
}

type upstreamChoice struct {
	pattern   *expression
	diversion Diversion
}

type upstream struct {
	Passive
	choices  []upstreamChoice
	position int
}

func upstreamKind() Kind {
	return configured(Kind{
		Name: "upstream", Label: "Upstream", BeforeAPIcast: true,
		Summary: "Sends the calls whose path matches a regular expression to another private URL.",
	}, func(config upstreamConfig, setting Setting) (Policy, error) {
		choices, err := compileEach("rules", config.Rules, func(rule upstreamRule) (upstreamChoice, error) {
			pattern, patternErr := compileRegexp(rule.Regex)
			address, addressErr := targetURL(rule.URL)
			return upstreamChoice{pattern, Diversion{Target: &Target{URL: address}, Position: setting.Position}}, cmp.Or(within("regex", patternErr), addressErr)
		})
		if setting.AfterAPIcast {
			return tooLate{}, err
		}
		return &upstream{choices: choices, position: setting.Position}, err
	})
}

func (c upstreamConfig) review(r review) {
	for i, rule := range c.Rules {
		r.row("rules", i).pathExpression("regex", rule.Regex)
	}
}

func (p *upstream) Targets() (targets []*Target) {
	for _, choice := range p.choices {
		targets = append(targets, choice.diversion.Target)
	}
	return targets
}

func (p *upstream) Early(call *Call) *Reply {
	for i := range p.choices {
		matched, err := p.choices[i].pattern.matches(call.Seen.Path, call)
		if err != nil {
			return Fail(err)
		}
		if matched {
			call.divert(&p.choices[i].diversion)
			break
		}
	}
	return nil
}

func (p *upstream) Describe(call *Call, _ string) string { return describeDiversion(call, p.position) }
