package model

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// ErrNotFound means that the entity does not exist, or is not the caller's to see.
var ErrNotFound = errors.New("not found")

// ErrForbidden means that the actor's role does not allow what was asked.
var ErrForbidden = errors.New("forbidden to this role")

// Base is the field of a Problem that concerns the whole entity.
const Base = "base"

// Messages that 3scale's clients match on.
const (
	Blank        = "can't be blank"
	Taken        = "has already been taken"
	LimitReached = "Limit reached"
)

// Problem is one fault in a submitted value. Field is its name in forms and in the API. Message
// continues the field's name ("can't be blank"), or is a whole sentence when Field is Base.
type Problem struct {
	Field, Message string
}

// Sentence joins the field's name and the message.
func (p Problem) Sentence() string {
	if p.Field == Base || p.Field == "" {
		return p.Message
	}
	name := strings.ReplaceAll(p.Parameter(), "_", " ")
	return strings.ToUpper(name[:1]) + name[1:] + " " + p.Message
}

// Invalid lists what is wrong with a submitted value. It is safe to show to the sender.
type Invalid struct {
	Problems []Problem
}

// NewInvalid reports a single problem.
func NewInvalid(field, format string, args ...any) error {
	var v Invalid
	v.Add(field, format, args...)
	return &v
}

func (v *Invalid) Error() string {
	sentences := make([]string, len(v.Problems))
	for i, problem := range v.Problems {
		sentences[i] = problem.Sentence()
	}
	return strings.Join(sentences, "; ")
}

// Add records a problem, unless the field already has one: the first is the one to mend.
func (v *Invalid) Add(field, format string, args ...any) {
	if field == Base || !v.Has(field) {
		v.Problems = append(v.Problems, Problem{field, fmt.Sprintf(format, args...)})
	}
}

// Has tells whether the field has a problem.
func (v *Invalid) Has(field string) bool {
	return slices.ContainsFunc(v.Problems, func(p Problem) bool { return p.Field == field })
}

// Merge adds the problems of err, so that a form shows them all at once. Any other error is returned.
func (v *Invalid) Merge(err error) error {
	other, ok := errors.AsType[*Invalid](err)
	if !ok {
		return err
	}
	for _, problem := range other.Problems {
		v.Add(problem.Field, "%s", problem.Message)
	}
	return nil
}

// Err is v if it has problems, else nil.
func (v *Invalid) Err() error {
	if len(v.Problems) == 0 {
		return nil
	}
	return v
}

// Refusal is a well-formed request that a rule forbids. Its message is safe to show.
type Refusal struct {
	Message string
}

// Refuse makes a Refusal from a whole sentence.
func Refuse(format string, args ...any) error {
	return &Refusal{Message: fmt.Sprintf(format, args...)}
}

func (r *Refusal) Error() string { return r.Message }
