package listener

import (
	"bytes"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"

	"gatehouse/internal/wire/fields"
)

// The loop serves a strict subset of HTTP/1.1, on which no two parsers disagree: lines that end in CRLF, a target that is a path,
// token names, one Host, and at most one plain Content-Length. Everything else is foreign, and net/http's to serve or refuse.

var errForeign = errors.New("the request is not one for the loop")

// headScanner finds where a head ends, and looks at no byte twice however the head trickles in.
type headScanner struct {
	lineStart, searched int
}

// scan gives the length of the head that data begins with, or 0 if more is to come.
func (s *headScanner) scan(data []byte) (int, error) {
	for {
		found := bytes.IndexByte(data[s.searched:], '\n')
		end := s.searched + found + 1
		if found < 0 {
			end = len(data)
		}
		if s.searched = end; end > maxHeaderBytes {
			return 0, errForeign
		}
		if found < 0 {
			return 0, nil
		}
		line, ended := bytes.CutSuffix(data[s.lineStart:end], []byte("\r\n"))
		if !ended || s.lineStart == 0 && !bytes.Contains(line, []byte(" HTTP/1.")) {
			return 0, errForeign
		}
		if s.lineStart = end; len(line) == 0 {
			return end, nil
		}
	}
}

// headParser reads one connection's heads, each into the room of the one before.
type headParser struct {
	// malformedTargets is Options.MalformedTargets.
	malformedTargets bool
	header           http.Header
	order            fields.Order
	values           [32]string
	url              url.URL
}

// parse fills in a request from a head that scan has passed, or is false for a foreign one. Even then, order is that of its fields.
func (p *headParser) parse(head string, r *http.Request) bool {
	if p.header == nil || len(p.header) > len(p.values) {
		p.header = http.Header{}
	}
	clear(p.header)
	p.order.Begin(p.values[:])
	requestLine, rest := cutLine(head)
	hosts, lengths, plain := 0, 0, true
	for line, rest := cutLine(rest); line != ""; line, rest = cutLine(rest) {
		colon := strings.IndexByte(line, ':')
		if colon < 0 {
			return false
		}
		name, value := line[:colon], trimBlanks(line[colon+1:])
		if strings.EqualFold(name, "Host") && len(name) == len("Host") {
			r.Host, hosts = value, hosts+1
			continue
		}
		switch p.order.Add(p.header, name, value) {
		case "":
			return false
		case "Content-Length":
			length, err := strconv.ParseUint(value, 10, 63)
			r.ContentLength, lengths, plain = int64(length), lengths+1, plain && err == nil
		case "Connection":
			closes := httpguts.HeaderValuesContainsToken([]string{value}, "close")
			// Parsers disagree on a close that no comma sets apart.
			r.Close, plain = r.Close || closes, plain && (closes || !strings.Contains(strings.ToLower(value), "close"))
		case "Transfer-Encoding", "Expect", "Upgrade":
			plain = false
		}
	}
	r.Header = p.header
	return plain && hosts == 1 && lengths <= 1 && httpguts.ValidHostHeader(r.Host) && p.parseRequestLine(requestLine, r)
}

func cutLine(text string) (line, rest string) {
	end := strings.IndexByte(text, '\n')
	return text[:end-1], text[end+1:]
}

// trimBlanks leaves a stray CR, which makes the value invalid.
func trimBlanks(value string) string {
	for value != "" && (value[0] == ' ' || value[0] == '\t') {
		value = value[1:]
	}
	for value != "" && (value[len(value)-1] == ' ' || value[len(value)-1] == '\t') {
		value = value[:len(value)-1]
	}
	return value
}

func (p *headParser) parseRequestLine(line string, r *http.Request) bool {
	line, isHTTP11 := strings.CutSuffix(line, " HTTP/1.1")
	r.Method, r.RequestURI, _ = strings.Cut(line, " ")
	if !isHTTP11 || !httpguts.ValidHeaderFieldName(r.Method) || r.Method == http.MethodConnect || !strings.HasPrefix(r.RequestURI, "/") {
		return false
	}
	spaced := false
	for _, b := range []byte(r.RequestURI) {
		if b < ' ' || b == 0x7f {
			return false
		}
		spaced = spaced || b == ' '
	}
	path, query, hasQuery := strings.Cut(r.RequestURI, "?")
	p.url, r.URL = url.URL{Path: path, RawQuery: query, ForceQuery: hasQuery && query == ""}, &p.url
	if !spaced && needsNoEscapes(path) {
		return true
	}
	if parsed, err := url.ParseRequestURI(r.RequestURI); err == nil && !spaced {
		r.URL = parsed
		return true
	}
	r.Close = true
	return p.malformedTargets
}

// needsNoEscapes is true of most paths, which then read as they are written.
func needsNoEscapes(path string) bool {
	for _, b := range []byte(path) {
		if letter := b | 0x20; (letter < 'a' || letter > 'z') && (b < '-' || b > ';') && b != '_' {
			return false
		}
	}
	return true
}
