// Package fields keeps what an http.Header forgets of a head: the order of its fields, and how their names were spelt.
package fields

import (
	"encoding/binary"
	"net/http"
	"net/textproto"
	"slices"

	"golang.org/x/net/http/httpguts"
)

// maxRemembered bounds the work on a head with very many fields. Those past it keep only their values.
const maxRemembered = 128

// Order is that of one head. The header holds the values, so whatever is changed there is what goes out. Nil is no order.
type Order struct {
	fields []field
	// values is room for the header's slices, to save allocating each.
	values []string
	// met has a bit for each key so far, which saves looking up most in the header.
	met uint64
}

type field struct {
	// name is as it was spelt, and key as the header has it.
	name, key string
	// nth counts the earlier fields with this key.
	nth  int
	last bool
}

// Writer is a response writer that knows its request's order, and can answer in one.
type Writer interface {
	RequestOrder() *Order
	WriteHeaderInOrder(status int, order *Order)
}

// Begin starts on a new head, with room for its values. Its header must be empty.
func (o *Order) Begin(room []string) {
	// A name or a value keeps its whole head in memory, so nothing older than the last head stays.
	clear(o.fields[len(o.fields):cap(o.fields)])
	clear(room)
	o.fields, o.values, o.met = o.fields[:0], room[:0], 0
}

// Add puts a field in the header, and gives its key there. That is empty, and nothing is added, if the field is not valid.
func (o *Order) Add(header http.Header, name, value string) string {
	key := o.keyOf(name)
	if key == "" || !validValue(value) {
		return ""
	}
	var earlier []string
	bit := uint64(1) << ((uint(len(key))*7 + uint(key[len(key)-1])) % 64)
	if o.met&bit != 0 {
		earlier = header[key]
	}
	if o.met |= bit; len(earlier) > 0 {
		header[key] = append(earlier, value)
	} else {
		o.values = append(o.values, value)
		header[key] = slices.Clip(o.values[len(o.values)-1:])
	}
	if len(o.fields) < maxRemembered {
		for i := 0; len(earlier) > 0 && i < len(o.fields); i++ {
			o.fields[i].last = o.fields[i].last && o.fields[i].key != key
		}
		o.fields = append(o.fields, field{name, key, len(earlier), true})
	}
	return key
}

// Spelling is how a name that may be added to a header later is to be written.
type Spelling struct{ name, key string }

// SpellingOf keeps the name's letter case.
func SpellingOf(name string) Spelling { return Spelling{name, textproto.CanonicalMIMEHeaderKey(name)} }

// Spell applies spellings. A name that the head had keeps its own.
func (o *Order) Spell(spellings []Spelling) {
	for _, s := range spellings {
		if o != nil && len(o.fields) < maxRemembered && !o.Has(s.key) {
			o.fields = append(o.fields, field{name: s.name, key: s.key, last: true})
		}
	}
}

// Has tells whether the head had a field with this key.
func (o *Order) Has(key string) bool {
	return o != nil && slices.ContainsFunc(o.fields, func(f field) bool { return f.key == key })
}

// keyOf first tries the name that the head before had in this place, since a peer mostly repeats itself.
func (o *Order) keyOf(name string) string {
	if next := len(o.fields); next < cap(o.fields) {
		if before := &o.fields[:next+1][next]; before.name == name && before.key == before.name {
			return name
		} else if before.name == name {
			return before.key
		}
	}
	if !httpguts.ValidHeaderFieldName(name) {
		return ""
	}
	return textproto.CanonicalMIMEHeaderKey(name)
}

// validValue refuses control characters but the tab. It skips eight bytes at a time while none is below a space or above a tilde.
func validValue(value string) bool {
	const ones = 0x0101010101010101
	for ; len(value) >= 8; value = value[8:] {
		word := binary.LittleEndian.Uint64([]byte(value[:8]))
		if (word|(word-' '*ones)|(word+ones))&(0x80*ones) != 0 {
			break
		}
	}
	for i := range len(value) {
		if b := value[i]; b < ' ' && b != '\t' || b == 0x7f {
			return false
		}
	}
	return true
}

// Each gives the header's values: those that the head had in their order and spelling, and then any others.
func (o *Order) Each(header http.Header, yield func(name, key, value string)) {
	var known []field
	if o != nil {
		known = o.fields
	}
	keys := 0
	for i := range known {
		f := &known[i]
		values, present := header[f.key]
		if present && f.nth == 0 {
			keys++
		}
		for n := f.nth; n < len(values) && (n == f.nth || f.last); n++ {
			yield(f.name, f.key, values[n])
		}
	}
	if keys == len(header) {
		return
	}
	for key, values := range header {
		if !o.Has(key) {
			for _, value := range values {
				yield(key, key, value)
			}
		}
	}
}

// Append writes one field, whose name and value must be valid.
func Append(b []byte, name, value string) []byte {
	return append(append(append(append(b, name...), ": "...), value...), "\r\n"...)
}
