package proxying_test

import (
	"bytes"
	"errors"
	"io"
	"net"
	"strings"
	"testing"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"

	"gatehouse/internal/e2e/harness"
)

// statusOverHTTP2 writes the frames itself, since net/http sends no method that is not a single word.
func (f front) statusOverHTTP2(method string) string {
	conn := harness.Must(net.Dial("tcp", strings.TrimPrefix(f.GatewayURL(), "http://")))(f.t)
	defer conn.Close()
	var head bytes.Buffer
	encoder, framer := hpack.NewEncoder(&head), http2.NewFramer(conn, conn)
	for _, field := range [][2]string{{":method", method}, {":scheme", "http"}, {":authority", f.service.Host}, {":path", "/"}, {"key", key}} {
		_ = encoder.WriteField(hpack.HeaderField{Name: field[0], Value: field[1]}) // into memory
	}
	harness.Must(io.WriteString(conn, http2.ClientPreface))(f.t)
	request := http2.HeadersFrameParam{StreamID: 1, BlockFragment: head.Bytes(), EndStream: true, EndHeaders: true}
	if err := errors.Join(framer.WriteSettings(), framer.WriteHeaders(request)); err != nil {
		f.t.Fatal(err)
	}
	framer.ReadMetaHeaders = hpack.NewDecoder(4096, nil)
	for {
		switch frame := harness.Must(framer.ReadFrame())(f.t).(type) {
		case *http2.MetaHeadersFrame:
			return frame.PseudoValue("status")
		case *http2.RSTStreamFrame:
			return "reset"
		}
	}
}

func TestAnHTTP2MethodCannotWriteTheUpstreamsRequestLine(t *testing.T) {
	upstream := harness.NewUpstream(t)
	f := before(t, upstream.URL)
	harness.Equal(t, "a method of several words", f.statusOverHTTP2("GET /admin?x="), "400")
	harness.Equal(t, "calls that reached the upstream", len(upstream.Take()), 0)
	harness.Equal(t, "an ordinary method", f.statusOverHTTP2("GET"), "200")
}
