package model

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var groupedThousands = regexp.MustCompile(`^-?[1-9]\d{0,2}([, _]\d{3})+$`)

// ParseWhole reads a whole number, which may be typed with its thousands grouped. The error continues a field's name.
func ParseWhole(typed string) (int64, error) {
	if typed = Trim(typed); groupedThousands.MatchString(typed) {
		typed = strings.NewReplacer(",", "", " ", "", "_", "").Replace(typed)
	}
	number, err := strconv.ParseInt(typed, 10, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return number, errors.New("is too large")
	case err != nil:
		return number, errors.New("must be a whole number")
	}
	return number, nil
}

// AddCounts adds two counts and stops at the largest, so that no usage can wrap a counter round to below its limit.
func AddCounts(a, b int64) int64 {
	if b > 0 && a > math.MaxInt64-b {
		return math.MaxInt64
	}
	return a + b
}
