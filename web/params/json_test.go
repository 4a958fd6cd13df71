package params_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"gatehouse/web/params"
)

func TestParseJSON(t *testing.T) {
	parsed, err := params.ParseJSON(` {"a":{"n":9007199254740993, "on":true},"list":["\ud83d\udd11\\ud800",null],"a[b]":"flat","a[b]":"flat"}` + "\r\n")
	written, _ := json.Marshal(parsed)
	if want := `{"a":{"n":"9007199254740993","on":"true"},"a[b]":"flat","list":["🔑\\ud800",null]}`; err != nil || string(written) != want {
		t.Errorf("got %s, %v; want %s", written, err, want)
	}
	if source := parsed.Get("a").JSON; source != `{"n":9007199254740993, "on":true}` {
		t.Errorf("the source of a is %s", source)
	}
}

func TestParseJSONNamesWhatItRefuses(t *testing.T) {
	nested := func(levels int) string {
		return strings.Repeat(`{"a":`, levels+1) + "1" + strings.Repeat("}", levels+1)
	}
	holding := func(values int) string { return `{"a":[` + strings.Repeat("1,", values-3) + "1]}" }
	for body, want := range map[string]string{
		"{\n\"é\":1,}": "not valid JSON at line 2, column 7", "{": "not valid JSON", "{}{}": "not valid JSON", "[]": "a JSON object", "1": "a JSON object",
		`{"k":1,"\u006b":2}`: `"k" twice`, `{"a":[{"k":[1],"k":[2]}]}`: `"k" twice`, `{"k":{"a":1,"b":2},"k":{"b":2,"a":1}}`: "<nil>",
		`{"a":"\ud800"}`: "surrogate", `{"a":"\udd11\ud83d"}`: "surrogate", `{"\uD800\n":1}`: "surrogate", "{\"a\":\"\xe9\"}": "UTF-8",
		nested(params.MaxDepth): "<nil>", nested(params.MaxDepth + 1): "31 levels",
		holding(params.MaxValues): "<nil>", holding(params.MaxValues + 1): "32768 values",
	} {
		if _, err := params.ParseJSON(body); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.40q: got %v, want %s", body, err, want)
		}
	}
}

// asTexts turns what encoding/json decoded into what MarshalJSON promises.
func asTexts(decoded any) any {
	switch v := decoded.(type) {
	case nil:
		return nil
	case map[string]any:
		for name := range v {
			v[name] = asTexts(v[name])
		}
		return v
	case []any:
		for i := range v {
			v[i] = asTexts(v[i])
		}
		return v
	default:
		return fmt.Sprint(v)
	}
}

func FuzzParseJSON(f *testing.F) {
	for _, seed := range []string{`{"a":[1,-2.5e3,true,null,{}],"b" : "\"\\\u00e9\ud83d\udd11"}`, `{"a":1,"a":1}`, `["\ud800"]`, " 0 ", "\ufeff[[]]", `{"":{"":""}}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		tree, err := params.ParseJSONValue(text)
		text = strings.TrimPrefix(text, "\ufeff")
		if valid := json.Valid([]byte(text)); !valid && err == nil || valid && strings.Contains(fmt.Sprint(err), "is not valid JSON at") {
			t.Fatalf("%q: valid is %t, and the error %v", text, valid, err)
		}
		if err != nil {
			return
		}
		var want, got any
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		written, _ := json.Marshal(tree)
		if decoder.Decode(&want) != nil || json.Unmarshal(written, &got) != nil || !reflect.DeepEqual(got, asTexts(want)) {
			t.Fatalf("%q was read as %s", text, written)
		}
		if strings.Contains(string(written), "\ufffd") && !strings.Contains(text, "\ufffd") && !strings.Contains(strings.ToLower(text), `\ufffd`) {
			t.Fatalf("%q was garbled to %s", text, written)
		}
		if tree.JSON != strings.TrimSpace(text) || tree.Any(func(v params.Value) bool { return !json.Valid([]byte(v.JSON)) }) {
			t.Fatalf("a value of %q has the wrong source", text)
		}
	})
}
