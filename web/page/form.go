package page

import (
	"errors"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/access"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
	"gatehouse/views/ui"
)

// Form reads typed values from a posted form, and collects the problems of those it cannot read.
type Form struct {
	typed   url.Values
	invalid model.Invalid
}

// ReadForm returns the request's form.
func ReadForm(c echo.Context) *Form { return &Form{typed: c.Request().PostForm} }

// Text is the field as typed. The model tidies it.
func (f *Form) Text(name string) string { return f.typed.Get(name) }

// Required is Text for a field that this form, though not the model, cannot do without.
func (f *Form) Required(name string) string {
	if model.Trim(f.Text(name)) == "" {
		f.invalid.Add(name, model.Blank)
	}
	return f.Text(name)
}

// Has tells whether the field was sent at all, which a disabled one is not.
func (f *Form) Has(name string) bool { return f.typed.Has(name) }

// Bool tells whether a checkbox is ticked.
func (f *Form) Bool(name string) bool {
	if f.Text(name) == "" {
		return false
	}
	ticked, err := model.ParseBool(f.Text(name))
	if err != nil {
		f.invalid.Add(name, "%v", err)
	}
	return ticked
}

// ID is the entity chosen in a select, or zero if none is.
func (f *Form) ID(name string) model.ID { return optionalID(f.Text(name)) }

// Int is a whole number, which may be written with its thousands grouped.
func (f *Form) Int(name string) int64 {
	number, err := model.ParseWhole(f.Required(name))
	if err != nil {
		f.invalid.Add(name, "%v", err)
	}
	return number
}

// Price is an amount of money.
func (f *Form) Price(name string) model.Price {
	price, err := model.ParsePrice(f.Text(name))
	if err != nil {
		f.invalid.Add(name, "%v", err)
	}
	return price
}

// FieldValues reads the inputs of ui.DefinedInputs. Which of them count is decided where they are stored.
func (f *Form) FieldValues(target model.FieldTarget) model.FieldValues {
	values, prefix := model.FieldValues{}, model.FieldDefinition{FieldSettings: model.FieldSettings{Target: target}}.Key()
	for key := range f.typed {
		if name, ok := strings.CutPrefix(key, prefix); ok {
			values[name] = f.Text(key)
		}
	}
	return values
}

// Err reports the fields that could not be read.
func (f *Form) Err() error { return f.invalid.Err() }

// Reject answers a form that failed with err. If the user can mend it, show runs, and finds what was typed and what
// is wrong in State; the status is 422, 429 for too many attempts, or 503 if the storage fails. Any other error is returned.
func Reject(c echo.Context, err error, show echo.HandlerFunc) error {
	problems := problemsOf(err)
	if problems == nil {
		return err
	}
	v := visitOf(c)
	v.form, v.status = ui.FormState{Typed: c.Request().PostForm, Problems: problems}, http.StatusUnprocessableEntity
	if throttled, ok := errors.AsType[*access.Throttled](err); ok {
		v.status = http.StatusTooManyRequests
		c.Response().Header().Set(echo.HeaderRetryAfter, strconv.Itoa(int(math.Ceil(throttled.Wait.Seconds()))))
	}
	if database.Fault(err) != "" {
		v.status = http.StatusServiceUnavailable
		logFailure(c, err)
	}
	return show(c)
}

// State is the form that Reject is bringing back, or a fresh one.
func State(c echo.Context) ui.FormState { return visitOf(c).form }
