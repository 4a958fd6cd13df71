package page_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"runtime"
	"strings"
	"testing"

	"github.com/labstack/echo/v4"

	"gatehouse/web/page"
	"gatehouse/web/params"
)

func TestAFormThatCannotBeReadIsRefusedWithItsCause(t *testing.T) {
	v := newVisitor()
	expect(t, v.post("/form", "1", "Content-Type", params.JSONType), http.StatusUnsupportedMediaType, params.FormType)
	expect(t, v.post("/form", "1", "Content-Encoding", "gzip"), http.StatusUnsupportedMediaType, "uncompressed")
	expect(t, v.post("/form", "Caf\xe9"), http.StatusUnprocessableEntity, "UTF-8")
}

func TestAFormOfManyFieldsIsRefusedInLittleMemory(t *testing.T) {
	var fields, options strings.Builder
	for i := range 90000 {
		fmt.Fprintf(&fields, "%d&", i)
		fmt.Fprintf(&options, ";p%d=1", i)
	}
	const multipart, part = params.MultipartType + "; boundary=b", "--b\r\nContent-Disposition: form-data; name=a"
	for _, c := range []struct {
		contentType, body string
		status            int
	}{
		{params.FormType, fields.String(), http.StatusBadRequest},
		{multipart, strings.Repeat(part+"\r\n\r\n\r\n", 1001) + "--b--\r\n", http.StatusBadRequest},
		{multipart, part + options.String() + "\r\n\r\n\r\n--b--\r\n", http.StatusForbidden},
	} {
		v, w, r := newVisitor(), httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/form", strings.NewReader(c.body))
		r.Header.Set("Content-Type", c.contentType)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		v.site.ServeHTTP(w, r)
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; w.Code != c.status || allocated > 32<<20 {
			t.Errorf("%.60q: got %d for %d MiB", c.body, w.Code, allocated>>20)
		}
	}
}

func TestACheckboxIsNotTakenForUntickedWhenItIsSpeltOtherwise(t *testing.T) {
	r := httptest.NewRequest(http.MethodPost, "/", nil)
	r.PostForm = url.Values{"a": {"on"}, "b": {"false"}, "c": {"perhaps"}}
	form := page.ReadForm(echo.New().NewContext(r, nil))
	if !form.Bool("a") || form.Bool("b") || form.Bool("absent") || form.Err() != nil {
		t.Errorf("a checkbox was misread: %v", form.Err())
	}
	if form.Bool("c"); fmt.Sprint(form.Err()) != "C must be true or false" {
		t.Errorf("got %v", form.Err())
	}
}
