package policy

import (
	"fmt"
	"slices"
	"strings"
)

type statusOverwriteConfig struct {
	Statuses []statusChange `json:"http_statuses" label:"Statuses" hint:"The gateway's own answers are changed too."`
}

type statusChange struct {
	From int `json:"upstream" label:"Status"`
	To   int `json:"apicast" label:"Becomes" hint:"With 204, 205 or 304, the body is dropped."`
}

type statusOverwrite struct {
	Passive
	changes []statusChange
}

func statusOverwriteKind() Kind {
	return configured(Kind{
		Name: "statuscode_overwrite", Label: "Status overwrite",
		Summary: "Gives responses of one status another.",
	}, func(config statusOverwriteConfig, _ Setting) (Policy, error) {
		changes, err := compileEach("http_statuses", config.Statuses, func(change statusChange) (statusChange, error) {
			const final = "must be from 200 to 599: a status below 200 does not end a response"
			switch {
			case change.From < 200 || change.From > 599:
				return change, invalid("upstream", final)
			case change.To < 200 || change.To > 599:
				return change, invalid("apicast", final)
			}
			return change, nil
		})
		return &statusOverwrite{changes: changes}, err
	})
}

func (c statusOverwriteConfig) review(r review) {
	for i, change := range c.Statuses {
		if change.From != 0 && slices.ContainsFunc(c.Statuses[:i], func(earlier statusChange) bool { return earlier.From == change.From }) {
			r.row("http_statuses", i).doubt("upstream", "is %d in an earlier row too, and only one would count: remove one", change.From)
		}
	}
}

func (p *statusOverwrite) Respond(call *Call, response Response) *Reply {
	for _, change := range p.changes {
		if change.From == response.Status {
			call.SentStatus = change.To
		}
	}
	return nil
}

func (p *statusOverwrite) Describe(*Call, string) string {
	changes := make([]string, len(p.changes))
	for i, change := range p.changes {
		changes[i] = fmt.Sprintf("%d to %d", change.From, change.To)
	}
	if len(changes) == 0 {
		return "changes no status"
	}
	return "would change the response's status from " + strings.Join(changes, ", or from ")
}
