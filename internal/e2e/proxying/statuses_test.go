package proxying_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"testing"

	"gatehouse/internal/e2e/harness"
)

func TestAnOverwrittenStatusKeepsTheConnectionInStep(t *testing.T) {
	answers := map[string]string{
		"/kept": "201 A\r\nContent-Length: 4\r\n\r\nbody", "/sized": "404 A\r\nContent-Length: 4\r\n\r\nbody",
		"/chunked": "410 A\r\nTransfer-Encoding: chunked\r\n\r\n4\r\nbody\r\n0\r\n\r\n", "/reset": "409 A\r\nContent-Length: 4\r\n\r\nbody",
		"/none": "204 A\r\n\r\n", "/cached": "304 A\r\nContent-Length: 99\r\nContent-Encoding: gzip\r\n\r\n",
	}
	f := before(t, serveRaw(t, func(conn net.Conn, reader *bufio.Reader) {
		for r, err := http.ReadRequest(reader); err == nil; r, err = http.ReadRequest(reader) {
			say(conn, "HTTP/1.1 "+answers[r.RequestURI])
		}
	}))
	f.chain("statuscode_overwrite", `{"http_statuses":[{"upstream":201,"apicast":404},{"upstream":404,"apicast":204},{"upstream":410,"apicast":304},
		{"upstream":409,"apicast":205},{"upstream":204,"apicast":200},{"upstream":304,"apicast":200},{"upstream":403,"apicast":418}]}`)
	conn, reader := f.open("GET /kept")
	for _, c := range [][2]string{{"/sized", "404 body"}, {"/chunked", "204 "}, {"/reset", "304 "}, {"/none", "205 "}, {"/cached", "200 "}, {"/kept", "200 "}, {"/kept", "404 body"}} {
		status, _, body := readResponse(t, reader)
		harness.Equal(t, "the answer before "+c[0], fmt.Sprintf("%d %s", status, harness.Must(io.ReadAll(body))(t)), c[1])
		fmt.Fprintf(conn, "GET %s HTTP/1.1\r\nHost: %s\r\nKey: %s\r\n\r\n", c[0], f.service.Host, key)
	}
	harness.Equal(t, "a refusal", f.service.Get("/kept").Status, 418)
	f.trialSays("/", "from 201 to 404")
}
