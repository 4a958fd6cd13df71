package policy

import (
	"fmt"
	"strings"
)

// withNearestField adds the likely name to the decoder's complaint about an unknown field.
func withNearestField(err error, fields []Field) error {
	typed, unknown := strings.CutPrefix(err.Error(), "unknown field ")
	if !unknown {
		return err
	}
	typed = strings.Trim(typed, `"`)
	if name := nearest(typed, fieldNames(fields)); name != "" && name != typed {
		return fmt.Errorf("%w: write %s", err, name)
	}
	return fmt.Errorf("%w: the fields are %s", err, outlineOf(fields))
}

func fieldNames(fields []Field) (names []string) {
	for _, field := range fields {
		names = append(append(names, field.Name), fieldNames(field.Fields)...)
	}
	return names
}

func outlineOf(fields []Field) string {
	names := make([]string, len(fields))
	for i, field := range fields {
		if names[i] = field.Name; len(field.Fields) > 0 {
			names[i] += " (" + outlineOf(field.Fields) + ")"
		}
	}
	return strings.Join(names, ", ")
}

// nearest gives the name that is at most two slips from what was typed, or empty.
func nearest(typed string, names []string) (best string) {
	least := 3
	for _, name := range names {
		if len(typed) < len(name)+least {
			if slips := editDistance(strings.ToLower(typed), name); slips < least {
				best, least = name, slips
			}
		}
	}
	return best
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
