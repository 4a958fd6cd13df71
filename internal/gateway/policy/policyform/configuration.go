package policyform

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"strconv"
	"strings"

	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

// Configuration is the form as JSON that the gateway accepts. Otherwise a *model.Invalid names the inputs by path.
func (f *Form) Configuration() (json.RawMessage, error) {
	var problems model.Invalid
	configuration := object(f.Inputs, &problems)
	if err := problems.Err(); err != nil {
		return nil, err
	}
	// The very same bytes, or the draft would differ from what is deployed.
	if f.saved != nil && bytes.Equal(configuration, object(Open(f.Kind, f.saved).Inputs, &problems)) {
		configuration = f.saved
	}
	err := policy.Check(model.Policy{Name: f.Kind.Name, Configuration: configuration, Enabled: true})
	if fault, ok := errors.AsType[*policy.FieldError](err); ok {
		return nil, model.NewInvalid(fault.Path, "%s", fault.Message)
	}
	if err != nil {
		return nil, model.NewInvalid(model.Base, "%v", err)
	}
	return configuration, nil
}

func object(inputs []*Input, problems *model.Invalid) json.RawMessage {
	members := map[string]json.RawMessage{}
	for _, in := range inputs {
		if value := in.value(problems); value != nil {
			members[in.Name] = value
		} else if in.Required {
			problems.Add(in.Path, model.Blank)
		}
	}
	return encoded(members)
}

// value is the input's JSON, or nil to leave the field out.
func (in *Input) value(problems *model.Invalid) json.RawMessage {
	blank := model.Trim(in.Text) == ""
	switch {
	case in.Shape == policy.Group:
		if group := object(in.Inputs, problems); string(group) != "{}" || in.savedLiteral() != "" {
			return group
		}
		return nil
	case in.Shape == policy.Rows:
		return in.rowsValue(problems)
	case blank && in.Clear:
		return nil
	case in.Text == in.savedText(), blank && in.Secret:
		return in.saved
	case in.Shape == policy.Flag:
		return encoded(in.Text == Ticked)
	case in.Text == "", blank && in.Shape != policy.Text:
		return nil
	}
	value, err := in.parse()
	if err != nil {
		problems.Add(in.Path, "%v", err)
	}
	return value
}

func (in *Input) rowsValue(problems *model.Invalid) json.RawMessage {
	if len(in.Rows) == 0 {
		if len(decoded[[]json.RawMessage](in.saved)) == 0 {
			return in.saved
		}
		return nil
	}
	rows := make([]json.RawMessage, len(in.Rows))
	for i, row := range in.Rows {
		rows[i] = object(row.Inputs, problems)
	}
	return encoded(rows)
}

func (in *Input) parse() (json.RawMessage, error) {
	switch in.Shape {
	case policy.Whole:
		whole, err := model.ParseWhole(in.Text)
		return encoded(whole), err
	case policy.Decimal:
		decimal, err := strconv.ParseFloat(model.Trim(in.Text), 64)
		if err != nil || math.IsNaN(decimal) || math.IsInf(decimal, 0) {
			return nil, errors.New("must be a number, such as 2.5")
		}
		return encoded(decimal), nil
	case policy.Texts:
		if in.PEM {
			return encoded(certificates(in.Text)), nil
		}
		return encoded(items(in.Text)), nil
	default:
		return encoded(in.Text), nil
	}
}

// certificates splits pasted PEM after each certificate.
func certificates(text string) (all []string) {
	for certificate := range strings.SplitAfterSeq(text, "-----END CERTIFICATE-----") {
		if certificate = model.Trim(certificate); certificate != "" {
			all = append(all, certificate+"\n")
		}
	}
	return all
}

// encoded is for values that JSON can always hold.
func encoded(value any) json.RawMessage {
	raw, _ := json.Marshal(value)
	return raw
}
