package proxy

import (
	"bufio"
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/net/http/httpguts"
)

// FuzzResponsesEndWhereNetHTTPEndsThem guards the pool: if two readers disagreed, the rest would be the next caller's answer.
func FuzzResponsesEndWhereNetHTTPEndsThem(f *testing.F) {
	for _, seed := range []string{
		"HTTP/1.1 200 OK\r\nContent-Length: 2\r\nx-a: 1\r\nX-A:2\r\n folded\r\n\r\nab",
		"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2;x\r\nab\r\n0\r\nSum: 1\r\n\r\n",
		"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\nContent-Length: 1\r\n\r\n0\r\n\r\n",
		"HTTP/1.0 200 OK\nConnection: keep-alive\nContent-Length: 1\nContent-Length: 1\n\na",
		"HTTP/1.1 304\r\nContent-Length: 5\r\n\r\n",
		"HTTP/1.1 200 OK\r\nContent-Length : 1\r\n\r\na",
		"HTTP/1.1 103 Hints\r\nLink: a\r\n\r\n",
	} {
		f.Add(seed+"HTTP/1.1 204\r\n\r\n", false, uint8(0))
		f.Add(seed, true, uint8(255))
	}
	f.Fuzz(func(t *testing.T, answer string, toHEAD bool, bufferSize uint8) {
		request, header := &http.Request{Method: http.MethodGet}, http.Header{}
		if toHEAD {
			request.Method = http.MethodHead
		}
		c := &connection{reader: bufio.NewReaderSize(strings.NewReader(answer), 64+int(bufferSize))}
		head, err := c.readResponseHead(request.Method, header)
		if err != nil {
			return
		}
		fieldCount := 0
		c.order.Each(header, func(name, _, value string) {
			if fieldCount++; !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
				t.Fatalf("it passes on %q: %q", name, value)
			}
		})
		for _, values := range header {
			fieldCount -= len(values)
		}
		if fieldCount != 0 {
			t.Fatalf("the order loses or repeats a field of %q", header)
		}
		var body []byte
		if head.hasBody {
			if body, err = io.ReadAll(c.body(&head)); err == nil && head.chunked {
				err = c.readTrailers(http.Header{})
			}
		}
		rest, _ := io.ReadAll(c.reader)

		reader := bufio.NewReader(strings.NewReader(answer))
		theirs, theirErr := http.ReadResponse(reader, request) //nolint:bodyclose // it is read from memory
		// A proxy must take a space before the colon off, where net/http keeps it in the name.
		if err != nil || theirErr != nil || !head.keepAlive || strings.Contains(answer, " :") {
			return
		}
		theirBody, theirErr := io.ReadAll(theirs.Body)
		theirRest, _ := io.ReadAll(reader)
		if theirErr == nil && (theirs.StatusCode != head.status || !bytes.Equal(body, theirBody) || !bytes.Equal(rest, theirRest)) {
			t.Fatalf("we read %d %q and leave %q; net/http reads %d %q and leaves %q", head.status, body, rest, theirs.StatusCode, theirBody, theirRest)
		}
	})
}
