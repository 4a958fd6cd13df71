package listener

import (
	"bytes"
	"net/http"
	"net/textproto"
	"strconv"
	"strings"

	"gatehouse/internal/wire/fields"
)

// orderedHead gives a head that net/http writes the order and spelling that it was meant to have. It adds and drops nothing.
type orderedHead struct {
	statusLine []byte
	// names has one entry for each field, in order.
	names []string
	// gathered is what has been written of the head so far.
	gathered []byte
}

func newOrderedHead(status int, header http.Header, order *fields.Order) *orderedHead {
	head := &orderedHead{statusLine: []byte(" " + strconv.Itoa(status) + " ")}
	order.Each(header, func(name, _, _ string) { head.names = append(head.names, name) })
	return head
}

func (h *handedOver) Write(p []byte) (int, error) {
	head := h.nextHead.Load()
	// A 100 Continue of net/http's own may come first.
	if head == nil || head.gathered == nil && !bytes.HasPrefix(p[min(len(p), len("HTTP/1.1")):], head.statusLine) {
		return h.Conn.Write(p)
	}
	head.gathered = append(head.gathered, p...)
	written, body, whole := bytes.Cut(head.gathered, []byte("\r\n\r\n"))
	if !whole {
		return len(p), nil
	}
	h.nextHead.Store(nil)
	if _, err := h.Conn.Write(append(head.arrange(string(written)), body...)); err != nil {
		return 0, err
	}
	return len(p), nil
}

// arrange puts last the fields that net/http added.
func (o *orderedHead) arrange(written string) []byte {
	lines := strings.Split(written, "\r\n")
	arranged := append(append(make([]byte, 0, len(o.gathered)), lines[0]...), "\r\n"...)
	unplaced := map[string][]int{}
	for i, line := range lines[1:] {
		name, _, _ := strings.Cut(line, ":")
		key := textproto.CanonicalMIMEHeaderKey(name)
		unplaced[key] = append(unplaced[key], i+1)
	}
	for _, name := range o.names {
		key := textproto.CanonicalMIMEHeaderKey(name)
		if places := unplaced[key]; len(places) > 0 {
			arranged = append(append(append(arranged, name...), lines[places[0]][len(name):]...), "\r\n"...)
			lines[places[0]], unplaced[key] = "", places[1:]
		}
	}
	for _, line := range lines[1:] {
		if line != "" {
			arranged = append(append(arranged, line...), "\r\n"...)
		}
	}
	return append(arranged, "\r\n"...)
}
