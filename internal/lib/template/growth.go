package template

import (
	"math/bits"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/osteele/liquid/values"

	"gatehouse/internal/lib/budget"
)

var number = regexp.MustCompile(`\d+`)

// growth is the cost of a filter whose time or result is more than a small multiple of its input and arguments.
func growth(name string, args []any) int {
	text := func(i int) string {
		if i >= len(args) || args[i] == nil {
			return ""
		}
		return values.MustConvert(args[i], reflect.TypeFor[string]()).(string)
	}
	items := 1
	if list := reflect.ValueOf(args[0]); list.Kind() == reflect.Slice || list.Kind() == reflect.Map {
		items = list.Len()
	}
	switch name {
	case "replace":
		return strings.Count(text(0), text(1)) * len(text(2))
	case "join":
		return items * len(text(1))
	case "split":
		return strings.Count(text(0), text(1)) * itemCost
	case "uniq":
		return items * weigh(args[0]) / itemCost
	case "sort", "sort_natural":
		return bits.Len(uint(items)) * weigh(args)
	case "map":
		return items * len(text(1))
	case "truncate", "truncatewords":
		// Both compile a regular expression as long as their count, and the ellipsis may refer to its match.
		length := 64 + len(text(2)) + sumOfNumbers(text(1))
		return length * (8*itemCost + len(text(0))/4 + len(text(2)))
	case "date":
		// A number in the format is a width to pad to.
		return (len(text(0))+len(text(1)))*8*itemCost + sumOfNumbers(text(1))
	}
	return 0
}

func sumOfNumbers(text string) (sum int) {
	for _, digits := range number.FindAllString(text, -1) {
		n, _ := strconv.Atoi(digits) // too large gives the largest
		sum += min(n, budget.PerCall+1)
	}
	return sum
}
