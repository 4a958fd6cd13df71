// Package params reads the bracketed parameters of 3scale's APIs, such as usage[hits]=1 and
// application_key[]=a, into a tree that keeps their order.
package params

import "slices"

// Kind is the shape of a Value.
type Kind uint8

// The kinds. Null is a name sent without =.
const (
	Absent Kind = iota
	Null
	Text
	List
	Map
)

// Value is a node of the tree. The zero value is absent.
type Value struct {
	// Name is the value's key in its parent, if that is a Map.
	Name string
	Kind Kind
	// Conflicting says that the name came more than once with different values, of which this is the last.
	Conflicting bool
	// File says that the Text is an uploaded file's.
	File bool
	Text string
	// JSON is the value's source, if it came as JSON.
	JSON string
	// Children are a List's items or a Map's entries.
	Children []Value
	index    map[string]int
}

// Beyond this many entries a map is indexed, so that a large batch is not read in quadratic time.
const indexFrom = 16

// Get gives a Map's entry. It is absent if there is none, or if v is no Map.
func (v Value) Get(name string) Value {
	if i := v.find(name); i >= 0 {
		return v.Children[i]
	}
	return Value{}
}

// Sent tells whether the parameter was there at all.
func (v Value) Sent() bool { return v.Kind != Absent }

// Nested tells whether the value is a List or a Map.
func (v Value) Nested() bool { return v.Kind == List || v.Kind == Map }

// Set puts an entry in a Map, in place of any of the same name.
func (v *Value) Set(name string, value Value) {
	entry := v.entry(name)
	if entry.Sent() && (entry.Conflicting || !entry.equal(value)) {
		value.Conflicting = true
	}
	value.Name = name
	*entry = value
}

func (v Value) equal(other Value) bool {
	if v.Kind != other.Kind || v.Text != other.Text || len(v.Children) != len(other.Children) {
		return false
	}
	for i, child := range v.Children {
		counterpart := other.Children[i]
		if v.Kind == Map {
			counterpart = other.Get(child.Name)
		}
		if !child.equal(counterpart) {
			return false
		}
	}
	return true
}

// Any tells whether the value, or one inside it, passes the test.
func (v Value) Any(test func(Value) bool) bool {
	return test(v) || slices.ContainsFunc(v.Children, func(child Value) bool { return child.Any(test) })
}

func (v *Value) find(name string) int {
	if v.Kind != Map {
		return -1
	}
	if v.index != nil {
		if i, ok := v.index[name]; ok {
			return i
		}
		return -1
	}
	for i := range v.Children {
		if v.Children[i].Name == name {
			return i
		}
	}
	return -1
}

// entry gives the place of a Map's entry, adding an absent one if there is none.
func (v *Value) entry(name string) *Value {
	v.Kind = Map
	if i := v.find(name); i >= 0 {
		return &v.Children[i]
	}
	v.Children = append(v.Children, Value{Name: name})
	if v.index == nil && len(v.Children) > indexFrom {
		v.index = make(map[string]int, 2*indexFrom)
	}
	if v.index != nil {
		for i := len(v.index); i < len(v.Children); i++ {
			v.index[v.Children[i].Name] = i
		}
	}
	return &v.Children[len(v.Children)-1]
}
