package model

// Annotations are notes that API clients keep on an entity, such as managed_by. They change nothing here.
type Annotations map[string]string

const maxAnnotations = 50

func (v *Invalid) annotations(annotations Annotations) {
	if len(annotations) > maxAnnotations {
		v.Add("annotations", "are too many (maximum is %d)", maxAnnotations)
	}
	for name, value := range annotations {
		v.requiredLine("annotations", &name)
		v.line("annotations", &value)
	}
}
