package accountapi

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"gatehouse/internal/model"
	"gatehouse/web/params"
)

// noSuchID stands for a search that cannot be an ID, so that it finds nothing.
const noSuchID model.ID = -1

var (
	errBlank = errors.New(model.Blank)
	// decimalFormat leaves out what only Go takes for a number, such as 0x1p4 and Inf.
	decimalFormat = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
)

// checkParams tries the parameters on what the route takes, so that filling cannot fail later, inside a change.
func (c *call) checkParams() error {
	var v model.Invalid
	for _, taken := range c.route.takes {
		for f := range fieldsOf(reflect.New(taken).Elem()) {
			sent := c.sent(f.name)
			if f.is("required") && isBlank(sent) {
				return missingParameter(f.name)
			}
			if f.is("needed") && c.route.creates() && !sent.Sent() {
				v.Add(f.name, model.Blank)
			}
			if err := checkEncoding(sent); err != nil {
				v.Add(f.name, "%v", err)
			} else if err := f.assign(sent); err != nil {
				v.Add(f.name, "%v", err)
			}
		}
	}
	c.checkDefined(&v)
	c.checkNoneDropped(&v)
	return cmp.Or(c.checkReadOnly(&v), v.Err())
}

// sent is a parameter. A blank filter is no filter.
func (c *call) sent(name string) params.Value {
	if sent := c.params.Get(name); c.route.writes() || !isBlank(sent) {
		return sent
	}
	return params.Value{}
}

func isBlank(sent params.Value) bool { return !sent.Nested() && model.Trim(sent.Text) == "" }

// holdsText is false for a blank value, and for a list of nothing else.
func holdsText(sent params.Value) bool {
	return sent.Any(func(v params.Value) bool { return model.Trim(v.Text) != "" })
}

// checkEncoding refuses what a database could not even be asked about.
func checkEncoding(sent params.Value) error {
	switch {
	case !sent.ValidUTF8():
		return errors.New("is not valid UTF-8")
	case strings.Contains(sent.Text, "\x00"):
		return errors.New("can't contain control characters: if it is UTF-16, send it as UTF-8")
	}
	return nil
}

// fill sets those of the fields that were sent, through their pointers, and gives the result.
func fill[T any](c *call, fields T) T {
	for f := range fieldsOf(reflect.ValueOf(&fields).Elem()) {
		_ = f.assign(c.sent(f.name)) // checkParams has reported any fault
	}
	return fields
}

// editing makes the function that the Update methods take.
func editing[M, F any](c *call, fields func(*M) F) func(*M) {
	return func(settings *M) { fill(c, fields(settings)) }
}

// assign's errors continue the field's name.
func (f field) assign(sent params.Value) error {
	if !sent.Sent() {
		return nil
	}
	if f.value.Kind() == reflect.Pointer {
		if f.value.IsNil() {
			f.value.Set(reflect.New(f.value.Type().Elem()))
		}
		f.value = f.value.Elem()
	}
	switch pointer := f.value.Addr().Interface().(type) {
	case *json.RawMessage:
		return nil // left to the handler
	case *[]string:
		return assignList(pointer, sent)
	case *model.Annotations:
		return assignMap(pointer, sent)
	}
	switch {
	case sent.Nested():
		return errors.New("must be a single value")
	case f.value.Kind() == reflect.String:
		return f.assignText(sent)
	case !isBlank(sent):
		return f.assignParsed(model.Trim(sent.Text))
	case f.is("clearable") || f.value.Type() == reflect.TypeFor[time.Time]():
		f.value.SetZero()
		return nil
	default:
		return errBlank
	}
}

// isJSONBool tells a JSON true or false, which must not become a key or a name, from the text.
func isJSONBool(sent params.Value) bool { return sent.JSON == "true" || sent.JSON == "false" }

func (f field) assignText(sent params.Value) error {
	switch allowed := f.allowed(); {
	case isJSONBool(sent):
		return errors.New("must be text, not true or false")
	case isBlank(sent) && f.is("filled"):
		return errBlank
	case len(allowed) > 0 && !slices.Contains(allowed, sent.Text):
		return errors.New("must be one of " + strings.Join(allowed, ", "))
	}
	f.value.SetString(sent.Text)
	return nil
}

func (f field) assignParsed(text string) (err error) {
	switch pointer := f.value.Addr().Interface().(type) {
	case *model.Period:
		*pointer = model.ParsePeriod(text) // the model refuses the zero value
	case *model.ID:
		if *pointer, err = model.ParseID(text); err != nil && f.is("search") {
			*pointer, err = noSuchID, nil
		} else if err != nil {
			return errors.New("must be an ID, which is a whole number from 1")
		}
	case *time.Time:
		*pointer, err = model.ParseTime(text, time.UTC)
	case *bool:
		*pointer, err = model.ParseBool(text)
	case *float64:
		if *pointer, err = strconv.ParseFloat(text, 64); err != nil || !decimalFormat.MatchString(text) {
			return errors.New("is not a number")
		}
	default:
		return f.assignWhole(text)
	}
	return err
}

func (f field) assignWhole(text string) error {
	number, err := strconv.ParseInt(text, 10, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return errors.New("is too large")
	case err != nil:
		return errors.New("must be a whole number")
	}
	if least, ok := f.bound("min"); ok && number < least {
		return fmt.Errorf("must be at least %d", least)
	}
	if most, ok := f.bound("max"); ok && number > most {
		return fmt.Errorf("must be at most %d", most)
	}
	f.value.SetInt(number)
	return nil
}

func assignList(target *[]string, sent params.Value) error {
	items := []params.Value{sent}
	if sent.Kind == params.List {
		items = sent.Children
	}
	for _, item := range items {
		if item.Nested() || isJSONBool(item) {
			return errors.New("must be a value or a list of values")
		}
		*target = append(*target, item.Text)
	}
	return nil
}

// assignMap changes the entries that are sent. A blank one is removed.
func assignMap(target *model.Annotations, sent params.Value) error {
	malformed := errors.New("must be names, each with one value")
	if sent.Kind == params.List || sent.Text != "" {
		return malformed
	}
	if *target == nil {
		*target = model.Annotations{}
	}
	for _, entry := range sent.Children {
		switch {
		case entry.Nested():
			return malformed
		case entry.Text == "":
			delete(*target, entry.Name)
		default:
			(*target)[entry.Name] = entry.Text
		}
	}
	return nil
}
