package tree_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"gatehouse/internal/lib/tree"
)

func TestBothFormatsGiveTheSameTree(t *testing.T) {
	const want = `{"z":1,"a":[true,null,"é\n<"],"200":{"b":"1.0","c":2.50}}`
	for _, text := range []string{
		want,
		"\ufeff{\n\t\"z\": 1, \"a\": [true, null, \"\\u00e9\\n<\"],\r\n\t\"200\": {\"b\": \"1.0\", \"c\": 2.50}}",
		"z: 1\na: [True, ~, \"é\\n<\"]\n200:\n  b: '1.0'\n  <<: {b: lost, c: 2.50}\n",
		"---\n# nothing\n---\n{z: &one 1, a: [true, null, \"é\\n<\"], 200: {b: '1.0', c: 2.50}}",
		"{z: 1, a: [true, null, \"é\\n<\"], 200: {b: '1.0', c: 2.50}}",
	} {
		documents, err := tree.Parse([]byte(text))
		if err != nil || len(documents) != 1 || string(documents[0].JSON()) != want {
			t.Errorf("%q gave %v, %v", text, documents, err)
		}
	}
}

func TestAMistakeHasItsLine(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 9; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 10))
	}
	for text, want := range map[string]string{
		"{\n\"a\": 1,\n\"b\": ]}":    "line 3: it is not valid JSON",
		"{\n\"a\": 1,\n\"a\": 2}":    `line 3: the key "a" is there twice`,
		"a: 1\nb:\n  c: 1\n  c: 2\n": `line 4: the key "c" is there twice`,
		"a: 1\nb: c: d\n":            "line 2: it is not valid YAML",
		"a: 1\nb: *none\n":           "line 2: it is not valid YAML",
		"a: &a [*a]":                 "levels deep",
		"a:\n  {id}: b":              "line 2: a key must be",
		"a: \xff":                    "UTF-8",
		bomb:                         "counting all that aliases stand for",
		strings.Repeat("[", 300) + strings.Repeat("]", 300): "more than 200 levels",
		strings.Repeat(" ", tree.MaxBytes+1):                "larger than 16 MiB",
	} {
		if _, err := tree.Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q gave %v, want %s", text, err, want)
		}
	}
}

func TestPointers(t *testing.T) {
	root, err := tree.ParseJSON(`{"paths": {"/a/{b}": {"x~y": [0,
		{"c": "found"}]}}}`)
	if found := root.Pointer("#/paths/~1a~1%7Bb%7D/x~0y/1/c"); err != nil || found.Value() != "found" || found.Line != 2 {
		t.Errorf("got %+v, %v", found, err)
	}
	for _, nowhere := range []string{"other.yaml#/paths", "#/paths/b", "#/paths/~1a~1{b}/x~0y/-1", "#"} {
		if found := root.Pointer(nowhere); found != nil {
			t.Errorf("%s found %+v", nowhere, found)
		}
	}
}

func FuzzWhatIsReadIsWrittenAsJSON(f *testing.F) {
	for _, seed := range []string{`{"a": [1, "\ud800"]}`, "a: &a {b: 0x1f, c: .inf}\nd: {<<: *a}", "- \"\\x01\"\n- !!bool yes"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		documents, _ := tree.Parse([]byte(text))
		for _, document := range documents {
			if !json.Valid(document.JSON()) {
				t.Errorf("%q gave %s", text, document.JSON())
			}
		}
	})
}
