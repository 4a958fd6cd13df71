package params_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"gatehouse/web/params"
)

const multipartType = params.MultipartType + "; boundary=b"

func post(contentType, body string) *http.Request {
	r := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body))
	r.Header.Set("Content-Type", contentType)
	return r
}

// part is a whole multipart body. The header continues its Content-Disposition.
func part(header, content string) string {
	return "--b\r\nContent-Disposition: form-data" + header + "\r\n\r\n" + content + "\r\n--b--\r\n"
}

func utf16(text string) string {
	encoded, _ := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(text)
	return encoded
}

func TestBodiesAsTheyAreSaved(t *testing.T) {
	const latin = "; charset=ISO-8859-1"
	for _, c := range [][2]string{
		{params.JSONType, "\ufeff{\"name\":\"Café\"}\r\n"},
		{params.JSONType, utf16("\ufeff" + `{"name":"Café"}`)},
		{params.JSONType + "; charset=utf-8", utf16(`{"name":"Café"}`)},
		{params.JSONType + latin, "{\"name\":\"Caf\xe9\"}"},
		{params.JSONType + latin, `{"name":"Café"}`},
		{"Application/JSON;", `{"name":"Caf\u00e9"}`},
		{"", "\ufeffname=Caf%C3%A9\r\n"},
		{params.FormType, utf16("\ufeffname=Caf%C3%A9\r\n")},
		{params.FormType + latin, "name=Caf%E9"},
		{params.FormType + latin, "name=Caf%C3%A9"},
		{multipartType, part(`; name="name"`, "Café")},
		{multipartType, part("; name=name\r\nContent-Type: text/plain"+latin, "Caf\xe9")},
		{multipartType, part("; name=name; filename=n.txt", utf16("\ufeffCafé"))},
	} {
		if got, err := params.ParseBody(post(c[0], c[1])); err != nil || outline(got) != "{name:'Café'}" {
			t.Errorf("%s %q: got %s, %v", c[0], c[1], outline(got), err)
		}
	}
}

func TestBodiesThatAreNotUnderstood(t *testing.T) {
	for _, c := range []struct {
		contentType, body string
		kind              error
		cause             string
	}{
		{params.FormType, "\ufeff\n" + `{"a":"100%"}`, params.ErrUnsupported, "looks like JSON"},
		{"", utf16(`[{"a":1}]`), params.ErrUnsupported, "looks like JSON"},
		{params.FormType, `'{a:1}'`, params.ErrUnsupported, "looks like JSON"},
		{params.FormType, `<a b="c"/>`, params.ErrUnsupported, "looks like XML"},
		{params.FormType, part("; name=a", "1"), params.ErrUnsupported, "looks like multipart"},
		{"text/plain", "a=1", params.ErrUnsupported, "as text/plain"},
		{params.JSONType, "{\"a\":\"\xe9\"}", params.ErrUnsupported, "not valid UTF-8"},
		{params.JSONType + "; charset=klingon", "{}", params.ErrUnsupported, "klingon"},
		{params.FormType + "; charset=klingon", "a=1", params.ErrUnsupported, "klingon"},
		{params.FormType + "; charset", "a=1", params.ErrUnsupported, "Content-Type is malformed"},
		{params.JSONType, "a=1", params.ErrBody, "not valid JSON"},
		{params.MultipartType, part("; name=a", "1"), params.ErrBody, "boundary"},
		{multipartType, "a=1", params.ErrBody, "boundary"},
		{multipartType, part("", "1"), params.ErrBody, "no name"},
		{multipartType, part("; name=a\r\nContent-Transfer-Encoding: base64", "MQ=="), params.ErrUnsupported, "base64"},
	} {
		if _, err := params.ParseBody(post(c.contentType, c.body)); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s %q: got %v, want %s", c.contentType, c.body, err, c.cause)
		}
	}
}

func TestNoBodyCostsMuchMoreThanItsLength(t *testing.T) {
	const limit = 32 << 20
	numbered := func(count int, format string) string {
		var text strings.Builder
		for i := range count {
			fmt.Fprintf(&text, format, i)
		}
		return text.String()
	}
	long := strings.Repeat("x", params.MaxBody-200)
	for name, c := range map[string]struct{ contentType, body, fault string }{
		"arrays of numbers":  {params.JSONType, `{"a":[` + strings.Repeat("["+strings.Repeat("0,", 3999)+"0],", 500) + "0]}", "32768 values"},
		"one flat array":     {params.JSONType, `{"a":[` + strings.Repeat("0,", 2e6) + "0]}", "32768 values"},
		"many keys":          {params.JSONType, "{" + numbered(3e5, `"%d":0,`) + `"a":0}`, "32768 values"},
		"open brackets":      {params.JSONType, strings.Repeat("[", params.MaxBody), "not valid JSON"},
		"one escaped string": {params.JSONType, `{"a":"\n` + long + `"}`, "<nil>"},
		"deep names":         {params.FormType, numbered(params.MaxCount-1, "a%d"+strings.Repeat("[][b]", params.MaxDepth)+"=1&"), "32768 bracket levels"},
		"many fields":        {params.FormType, strings.Repeat("a&", 2e6), "exceeds limit (4096)"},
		"one field":          {params.FormType, "a=+" + long, "<nil>"},
		"too long":           {params.FormType, long + long, "exceeds limit (4194304)"},
		"many parts":         {multipartType, numbered(5e4, "--b\r\nContent-Disposition: form-data; name=a%d\r\n\r\n1\r\n"), "exceeds limit (4096)"},
		"a part's options":   {multipartType, part("; name=a"+numbered(3e5, "; p%d=1"), "1"), "1024 bytes"},
		"a part's headers":   {multipartType, part("; name=a"+numbered(9000, "\r\nH%d: 1"), "1"), "1024 bytes"},
		"one file":           {multipartType, part("; name=a; filename=a", long), "<nil>"},
	} {
		for _, chunked := range []bool{false, true} {
			r := post(c.contentType, c.body)
			if chunked {
				r.ContentLength = -1
			}
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			_, err := params.ParseBody(r)
			runtime.ReadMemStats(&after)
			if allocated := after.TotalAlloc - before.TotalAlloc; allocated > limit || !strings.Contains(fmt.Sprint(err), c.fault) {
				t.Errorf("%s, chunked %t: %d MiB allocated, and %v; want %s", name, chunked, allocated>>20, err, c.fault)
			}
		}
	}
}

func FuzzParseBody(f *testing.F) {
	f.Add(multipartType, part("; name=\"a[b]\"; filename=f\r\nContent-Type: text/plain; charset=koi8-r", "\xc1"))
	f.Add(params.FormType+"; charset=shift_jis", "a=%93%8C&b[]=1\n")
	f.Add(params.JSONType, utf16(`{"a":["é"]}`))
	f.Fuzz(func(t *testing.T, contentType, body string) {
		r := post(contentType, body)
		tree, err := params.ParseBody(r)
		if err != nil {
			return
		}
		isJSON := params.MediaType(r) == params.JSONType
		if tree.Kind != params.Map || isJSON && !tree.ValidUTF8() || !isJSON && !params.IsForm(r) && strings.TrimSpace(body) != "" {
			t.Fatalf("%s %q was read as %s", contentType, body, outline(tree))
		}
	})
}
