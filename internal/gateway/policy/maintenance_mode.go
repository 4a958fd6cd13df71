package policy

import (
	"cmp"
	"mime"
	"net/http"
	"strings"

	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

type maintenanceConfig struct {
	Status      *int                 `json:"status" label:"Status" default:"503"`
	Message     string               `json:"message" label:"Message" default:"Service Unavailable - Maintenance" is:"long"`
	ContentType string               `json:"message_content_type" label:"Content type" default:"text/plain; charset=utf-8"`
	Condition   maintenanceCondition `json:"condition" label:"Only when" hint:"Without operations, every call gets the message."`
}

type maintenanceCondition struct {
	CombineOp  string                 `json:"combine_op" label:"Combine with" options:"and or" default:"and"`
	Operations []maintenanceOperation `json:"operations" label:"Operations"`
}

type maintenanceOperation struct {
	Left      string          `json:"left" label:"Left side"`
	LeftType  model.ValueType `json:"left_type" label:"Left type"`
	Op        string          `json:"op" label:"Comparison" options:"== != matches" is:"required"`
	Right     string          `json:"right" label:"Right side"`
	RightType model.ValueType `json:"right_type" label:"Right type"`
}

type maintenanceTest struct {
	left value
	comparison
}

type maintenanceMode struct {
	Passive
	reply     model.ErrorReply
	combineOp string
	tests     []maintenanceTest
}

func maintenanceModeKind() Kind {
	return configured(Kind{
		Name: "maintenance_mode", Label: "Maintenance mode", BeforeAPIcast: true,
		Summary: "Answers with a message instead of calling the upstream.",
	}, func(config maintenanceConfig, _ Setting) (Policy, error) {
		status := http.StatusServiceUnavailable
		if config.Status != nil && *config.Status != 0 { // earlier releases saved a 0
			status = *config.Status
		}
		if status < 200 || status > 599 {
			return nil, invalid("status", "must be from 200 to 599")
		}
		if _, _, err := mime.ParseMediaType(config.ContentType); err != nil {
			return nil, invalid("message_content_type", "must be a content type, such as application/json")
		}
		tests, err := compileEach("condition.operations", config.Condition.Operations, compileMaintenanceTest)
		reply := model.ErrorReply{Status: status, ContentType: config.ContentType, Body: config.Message + "\n"}
		return &maintenanceMode{reply: reply, combineOp: config.Condition.CombineOp, tests: tests}, err
	})
}

func (c maintenanceConfig) review(r review) {
	if c.Status != nil && *c.Status == 0 {
		r.doubt("status", "must be from 200 to 599: write 503, or leave it out")
	}
	for i, o := range c.Condition.Operations {
		r := r.row("condition.operations", i)
		r.value("left", o.Left, o.LeftType, requestVariables)
		name := strings.Trim(o.Left, "${} ")
		if root, _, _ := strings.Cut(strings.ReplaceAll(name, "[", "."), "."); isVariable(root) && !strings.Contains(o.Left+o.Right, "{{") {
			r.doubt("left", "is only a text: write {{ %s }}, and make its type liquid", name)
		}
		if o.LeftType == model.Liquid && o.Left != model.Trim(o.Left) {
			r.doubt("left", "has white space around it, which would be compared too: remove it")
		}
		if o.LeftType == model.Liquid && o.RightType == model.Plain && !template.HasMarkup(o.Right) {
			r.operand("right", name, operand{o.Op, o.Right})
		}
		r.comparison(o.Op, "right", o.Right, o.RightType, requestVariables)
	}
}

func compileMaintenanceTest(operation maintenanceOperation) (maintenanceTest, error) {
	left, leftErr := compileValue("left", operation.Left, operation.LeftType)
	right, rightErr := compileValue("right", operation.Right, operation.RightType)
	if err := cmp.Or(leftErr, rightErr); err != nil {
		return maintenanceTest{}, err
	}
	comparison, err := compileComparison(operation.Op, "right", right)
	return maintenanceTest{left, comparison}, err
}

func (p *maintenanceMode) Access(call *Call) *Reply {
	closed, err := combine(p.combineOp, p.tests, func(test maintenanceTest) (bool, error) {
		left, err := test.left.of(call)
		if err != nil {
			return false, err
		}
		return test.holds(left, call)
	})
	switch {
	case err != nil:
		return Fail(err)
	case closed:
		return &Reply{ErrorReply: p.reply, Reason: model.UnderMaintenance}
	}
	return nil
}
