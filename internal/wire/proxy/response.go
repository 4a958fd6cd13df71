package proxy

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httputil"
	"net/textproto"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"

	"gatehouse/internal/wire/fields"
)

const (
	maxResponseHead = 128 << 10
	// maxFolded bounds the copying that joins a value's lines.
	maxFolded = 16 << 10
	// A connection keeps a scratch buffer of up to this size between calls.
	keptScratch = 4 << 10
)

// None of these quotes the upstream, whose answer may repeat a credential.
var (
	errNoAnswer     = errors.New("the upstream did not answer")
	errMalformed    = errors.New("the upstream's answer is not valid HTTP/1.1")
	errHeadTooLarge = fmt.Errorf("the upstream's headers are larger than %d bytes", maxResponseHead)
)

// responseHead is what the head of a response says of its body and its connection.
type responseHead struct {
	status int
	// length is the Content-Length, or -1.
	length                      int64
	hasBody, chunked, keepAlive bool
	// early marks a response that came before the whole request had been read.
	early bool
}

// readResponseHead reads one head, which may be an interim one, into header and c.order.
func (c *connection) readResponseHead(method string, header http.Header) (responseHead, error) {
	if _, err := c.reader.Peek(1); err != nil {
		return responseHead{}, fmt.Errorf("%w: %w", errNoAnswer, err)
	}
	block, err := c.readBlock()
	if err != nil {
		return responseHead{}, err
	}
	statusLine, lines, _ := strings.Cut(block, "\n")
	status, http11, ok := parseStatusLine(statusLine)
	if !ok || !parseFields(lines, header, &c.order) {
		return responseHead{}, errMalformed
	}
	return frame(method, status, http11, header)
}

// readBlock reads up to an empty line, as one string that every name and value is then a slice of.
func (c *connection) readBlock() (string, error) {
	// Mostly it has arrived whole.
	arrived, _ := c.reader.Peek(c.reader.Buffered())
	for start := 0; ; {
		length := bytes.IndexByte(arrived[start:], '\n') + 1
		if length == 0 {
			return c.gatherBlock()
		}
		if length == 1 || length == 2 && arrived[start] == '\r' {
			_, _ = c.reader.Discard(start + length) // it is buffered
			return string(arrived[:start]), nil
		}
		start += length
	}
}

func (c *connection) gatherBlock() (string, error) {
	block := c.scratch[:0]
	for lineStart := 0; ; {
		part, err := c.reader.ReadSlice('\n')
		if block = append(block, part...); len(block) > maxResponseHead {
			return "", errHeadTooLarge
		}
		if errors.Is(err, bufio.ErrBufferFull) {
			continue
		}
		if err != nil {
			return "", fmt.Errorf("the upstream's answer broke off: %w", err)
		}
		if line := string(block[lineStart:min(len(block), lineStart+2)]); line == "\r\n" || line == "\n" {
			c.scratch = block
			return string(block[:lineStart]), nil
		}
		lineStart = len(block)
	}
}

func parseStatusLine(line string) (status int, http11, ok bool) {
	version, rest, _ := strings.Cut(strings.TrimSuffix(line, "\r"), " ")
	code, _, _ := strings.Cut(rest, " ")
	status, err := strconv.Atoi(code)
	http11 = version == "HTTP/1.1"
	return status, http11, err == nil && len(code) == 3 && status >= 100 && (http11 || version == "HTTP/1.0")
}

// parseFields adds lines of "Name: value" to header.
func parseFields(lines string, header http.Header, order *fields.Order) bool {
	order.Begin(make([]string, strings.Count(lines, "\n")))
	var key string
	for line := range strings.Lines(lines) {
		if key != "" && (line[0] == ' ' || line[0] == '	') {
			// An obsolete continuation line, which a proxy must join (RFC 9112 section 5.2).
			more, last := textproto.TrimString(line), &header[key][len(header[key])-1]
			if *last = textproto.TrimString(*last + " " + more); !httpguts.ValidHeaderFieldValue(more) || len(*last) > maxFolded {
				return false
			}
			continue
		}
		colon := strings.IndexByte(line, ':')
		if colon < 0 {
			return false
		}
		if key = order.Add(header, textproto.TrimString(line[:colon]), textproto.TrimString(line[colon+1:])); key == "" {
			return false
		}
	}
	return true
}

// frame finds where the body ends (RFC 9112 section 6.3). Whatever is ambiguous is refused, or ends the connection:
// a misread end would hand the rest to the next caller.
func frame(method string, status int, http11 bool, header http.Header) (responseHead, error) {
	head := responseHead{status: status, length: -1}
	connection := header["Connection"]
	head.keepAlive = !httpguts.HeaderValuesContainsToken(connection, "close") && (http11 || httpguts.HeaderValuesContainsToken(connection, "keep-alive"))
	lengths, encodings := header["Content-Length"], header["Transfer-Encoding"]
	switch {
	case len(encodings) > 0:
		if len(encodings) > 1 || !strings.EqualFold(encodings[0], "chunked") {
			return head, errMalformed
		}
		head.chunked, head.keepAlive = true, head.keepAlive && http11 && lengths == nil
		delete(header, "Content-Length")
	case len(lengths) > 0:
		length, err := strconv.ParseUint(lengths[0], 10, 63)
		if err != nil || slices.ContainsFunc(lengths, func(other string) bool { return other != lengths[0] }) {
			return head, errMalformed
		}
		if head.length = int64(length); len(lengths) > 1 {
			header["Content-Length"] = lengths[:1]
		}
	}
	head.hasBody = method != http.MethodHead && status >= http.StatusOK && status != http.StatusNoContent && status != http.StatusNotModified
	if head.hasBody && head.length < 0 && !head.chunked {
		head.keepAlive = false
	}
	return head, nil
}

func (c *connection) body(head *responseHead) io.Reader {
	switch {
	case head.chunked:
		return httputil.NewChunkedReader(c.reader)
	case head.length >= 0:
		return &exactly{c.reader, head.length}
	default:
		return c.reader
	}
}

// exactly reads so many bytes, and takes fewer for a fault.
type exactly struct {
	reader io.Reader
	left   int64
}

func (e *exactly) Read(p []byte) (int, error) {
	n, err := e.reader.Read(p[:min(int64(len(p)), e.left)])
	if e.left -= int64(n); e.left == 0 {
		return n, io.EOF
	}
	if err == io.EOF {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

func (c *connection) readTrailers(header http.Header) error {
	block, err := c.readBlock()
	if block == "" {
		return err
	}
	trailers, order := http.Header{}, new(fields.Order)
	if !parseFields(block, trailers, order) {
		return errMalformed
	}
	order.Each(trailers, func(name, _, value string) {
		header[http.TrailerPrefix+name] = append(header[http.TrailerPrefix+name], value)
	})
	return err
}
