package snippet

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"gatehouse/views/curl"
)

// program gathers lines.
type program struct{ strings.Builder }

func (p *program) line(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

func (p *program) text() string { return strings.TrimSpace(p.String()) }

func (r request) either(field [2]string, ifFile, ifText string) string {
	if slices.Contains(r.files, field[0]) {
		return ifFile
	}
	return ifText
}

func (r request) curl() string {
	word := func(t text) string {
		if len(t) > 1 && !strings.ContainsAny(strings.Join(t, ""), "\"$`\\!") {
			// Each literal after a variable begins with &, which ends its name.
			return `"` + t.join(strings.Clone, func(name string) string { return "$" + name }, "") + `"`
		}
		return t.join(curl.Quote, func(name string) string { return `"$` + name + `"` }, "")
	}
	start := "curl -X " + r.method + " "
	switch r.method {
	case http.MethodGet:
		start = "curl "
	case http.MethodHead:
		start = "curl --head "
	}
	lines := []string{start + word(r.url)}
	if r.basic != nil {
		lines = append(lines, `-u "$`+r.basic[0]+":$"+r.basic[1]+`"`)
	}
	for _, h := range r.headers {
		lines = append(lines, "-H "+word(append(text{h.name + ": " + h.value[0]}, h.value[1:]...)))
	}
	for _, field := range r.fields {
		lines = append(lines, r.either(field, "-F "+curl.Quote(field[0]+"=@FILE"), "--form-string "+curl.Quote(field[0]+"="+field[1])))
	}
	if r.body != "" {
		lines = append(lines, "--data-raw "+curl.Quote(r.body))
	}
	return strings.Join(lines, " \\\n  ")
}

// quoted is a JSON string, which is a literal in JavaScript and in Python.
func quoted(value string) string {
	var literal strings.Builder
	encoder := json.NewEncoder(&literal)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // a string, into memory
	return strings.TrimSpace(literal.String())
}

// block writes a body of several lines as it is, between the marks, unless something in it would mean more there.
func block(body, mark, special string, quote func(string) string) string {
	printable := strconv.CanBackquote(strings.ReplaceAll(body, "\n", ""))
	if !strings.Contains(body, "\n") || !printable || strings.ContainsAny(body, special) || strings.Contains(body+mark[1:], mark) {
		return quote(body)
	}
	return mark + body + mark
}

func (r request) javaScript() string {
	var p program
	value := func(t text) string {
		return t.join(quoted, func(name string) string { return "process.env." + name }, " + ")
	}
	if len(r.files) > 0 {
		p.line("import { readFileSync } from \"node:fs\";\n")
	}
	if len(r.fields) > 0 {
		p.line("const form = new FormData();")
	}
	for _, field := range r.fields {
		p.line("form.append(%s, %s);", quoted(field[0]), r.either(field, `new Blob([readFileSync("FILE")]), "FILE"`, quoted(field[1])))
	}
	p.line("const response = await fetch(%s, {\n  method: %s,", value(r.url), quoted(r.method))
	if len(r.headers) > 0 || r.basic != nil {
		p.line("  headers: {")
		if r.basic != nil {
			p.line(`    "Authorization": "Basic " + btoa(%s),`, value(text{"", r.basic[0], ":", r.basic[1]}))
		}
		for _, h := range r.headers {
			p.line("    %s: %s,", quoted(h.name), value(h.value))
		}
		p.line("  },")
	}
	if len(r.fields) > 0 {
		p.line("  body: form,")
	} else if r.body != "" {
		p.line("  body: %s,", block(r.body, "`", `\$`, quoted))
	}
	p.line("});\nconsole.log(response.status, await response.text());")
	return p.text()
}

func (r request) python() string {
	var p program
	value := func(t text) string {
		return t.join(quoted, func(name string) string { return `os.environ["` + name + `"]` }, " + ")
	}
	p.line("import os\nimport requests\n\nresponse = requests.request(\n    %s,\n    %s,", quoted(r.method), value(r.url))
	if r.basic != nil {
		p.line("    auth=(%s, %s),", value(text{"", r.basic[0]}), value(text{"", r.basic[1]}))
	}
	if len(r.headers) > 0 {
		p.line("    headers={")
		for _, h := range r.headers {
			p.line("        %s: %s,", quoted(h.name), value(h.value))
		}
		p.line("    },")
	}
	if len(r.fields) > 0 {
		p.line("    files={")
		for _, field := range r.fields {
			p.line("        %s: %s,", quoted(field[0]), r.either(field, `open("FILE", "rb")`, "(None, "+quoted(field[1])+")"))
		}
		p.line("    },")
	} else if r.body != "" {
		p.line("    data=%s.encode(),", block(r.body, `"""`, `\`, quoted))
	}
	p.line("    timeout=30,\n)\nprint(response.status_code, response.text)")
	return p.text()
}

func (r request) golang() string {
	var p program
	value := func(t text) string {
		return t.join(strconv.Quote, func(name string) string { return `os.Getenv("` + name + `")` }, "+")
	}
	imports, body := []string{"fmt", "io", "log", "net/http", "os"}, "nil"
	if len(r.fields) > 0 {
		imports, body = append(imports, "bytes", "mime/multipart"), "body"
	} else if r.body != "" {
		imports, body = append(imports, "strings"), "body"
	}
	slices.Sort(imports)
	p.line("package main\n\nimport (\n\t\"%s\"\n)\n\nfunc main() {", strings.Join(imports, "\"\n\t\""))
	if len(r.fields) > 0 {
		p.line("\tbody := new(bytes.Buffer)\n\tform := multipart.NewWriter(body)")
		for _, field := range r.fields {
			upload := "if content, err := os.ReadFile(\"FILE\"); err != nil {\n\t\tlog.Fatal(err)\n\t} else {\n" +
				fmt.Sprintf("\t\tpart, _ := form.CreateFormFile(%q, \"FILE\")\n\t\tpart.Write(content)\n\t}", field[0])
			p.line("\t%s", r.either(field, upload, fmt.Sprintf("form.WriteField(%q, %q)", field[0], field[1])))
		}
		p.line("\tform.Close()")
	} else if r.body != "" {
		p.line("\tbody := strings.NewReader(%s)", block(r.body, "`", "", strconv.Quote))
	}
	const orFail = "\n\tif err != nil {\n\t\tlog.Fatal(err)\n\t}"
	p.line("\trequest, err := http.NewRequest(%q, %s, %s)"+orFail, r.method, value(r.url), body)
	if r.basic != nil {
		p.line("\trequest.SetBasicAuth(%s, %s)", value(text{"", r.basic[0]}), value(text{"", r.basic[1]}))
	}
	if len(r.fields) > 0 {
		p.line("\trequest.Header.Set(\"Content-Type\", form.FormDataContentType())")
	}
	for _, h := range r.headers {
		p.line("\trequest.Header.Set(%q, %s)", h.name, value(h.value))
	}
	p.line("\tresponse, err := http.DefaultClient.Do(request)" + orFail)
	p.line("\tdefer response.Body.Close()\n\tfmt.Println(response.Status)\n\tio.Copy(os.Stdout, response.Body)\n}")
	return p.text()
}
