package oidc

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"time"
)

// Claims are a token's payload, as JSON decodes it, with whole numbers as int64.
type Claims map[string]any

func parseClaims(payload []byte) (Claims, error) {
	decoder := json.NewDecoder(bytes.NewReader(payload))
	decoder.UseNumber()
	var claims map[string]any
	if err := decoder.Decode(&claims); err != nil || claims == nil {
		return nil, errors.New("not a JSON object")
	}
	exactNumbers(claims)
	return claims, nil
}

// exactNumbers keeps large IDs from turning into 1.2e+18 in templates and comparisons.
func exactNumbers(value any) any {
	switch v := value.(type) {
	case json.Number:
		if whole, err := v.Int64(); err == nil {
			return whole
		}
		fraction, _ := v.Float64()
		return fraction
	case map[string]any:
		for name, member := range v {
			v[name] = exactNumbers(member)
		}
	case []any:
		for i, item := range v {
			v[i] = exactNumbers(item)
		}
	}
	return value
}

func (c Claims) text(name string) string {
	text, _ := c[name].(string)
	return text
}

func (c Claims) time(name string) (time.Time, bool) {
	const farthest = 1 << 40 // beyond which a time would overflow
	switch seconds := c[name].(type) {
	case int64:
		return time.Unix(min(max(seconds, -farthest), farthest), 0).UTC(), true
	case float64:
		return time.UnixMilli(int64(min(max(seconds, -farthest), farthest) * 1000)).UTC(), true
	default:
		return time.Time{}, false
	}
}

// Texts gives the claim at a path of names as a list: its items, itself alone, or nothing if it is absent.
func (c Claims) Texts(path ...string) []string {
	var value any = map[string]any(c)
	for _, name := range path {
		object, _ := value.(map[string]any)
		value = object[name]
	}
	items, isList := value.([]any)
	if !isList && value != nil {
		items = []any{value}
	}
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = textOf(item)
	}
	return texts
}

func textOf(value any) string {
	switch v := value.(type) {
	case nil:
		return ""
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case map[string]any, []any:
		encoded, _ := json.Marshal(v) // it came from JSON
		return string(encoded)
	default:
		return fmt.Sprint(v)
	}
}
