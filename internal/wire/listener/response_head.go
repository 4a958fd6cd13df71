package listener

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"gatehouse/internal/wire/fields"
)

func allowsBody(status int) bool {
	return status >= http.StatusOK && status != http.StatusNoContent && status != http.StatusNotModified
}

// WriteHeaderInOrder sends an interim head at once. The final one stays open for what only the body can tell.
func (w *response) WriteHeaderInOrder(status int, order *fields.Order) {
	if w.status != 0 {
		return
	}
	w.pending = strconv.AppendInt(append(w.pending, "HTTP/1.1 "...), int64(status), 10)
	w.pending = append(append(append(w.pending, ' '), http.StatusText(status)...), "\r\n"...)
	typed, dated := false, false
	order.Each(w.header, func(name, key, value string) {
		switch key {
		case "Content-Length":
			length, err := strconv.ParseUint(value, 10, 63)
			if err != nil || w.length >= 0 || !allowsBody(status) {
				return
			}
			w.length = int64(length)
		case "Content-Type":
			if typed = true; status == http.StatusNotModified {
				return
			}
		case "Date":
			dated = true
		case "Connection":
			w.closing = w.closing || strings.EqualFold(value, "close")
			return
		case "Transfer-Encoding":
			return
		}
		w.pending = appendChecked(w.pending, name, value)
	})
	if status < http.StatusOK {
		w.pending = append(w.pending, "\r\n"...)
		w.sendPending()
		return
	}
	// As in net/http, an entry without values asks for none to be made up.
	if !dated && !has(w.header, "Date") {
		w.pending = w.date.appendField(w.pending)
	}
	w.status, w.headOpen, w.trailers = status, true, w.header["Trailer"]
	w.needsType = !typed && !has(w.header, "Content-Type") && !has(w.header, "Content-Encoding")
}

func has(header http.Header, key string) bool {
	_, present := header[key]
	return present
}

// appendChecked leaves out a field with a bad name, and keeps a value on its line.
func appendChecked(b []byte, name, value string) []byte {
	if !httpguts.ValidHeaderFieldName(name) {
		return b
	}
	if strings.IndexByte(value, '\n') >= 0 || strings.IndexByte(value, '\r') >= 0 {
		value = strings.NewReplacer("\r", " ", "\n", " ").Replace(value)
	}
	return fields.Append(b, name, value)
}

// closeHead adds the type and the framing, and then what was held of the body. next is the piece that follows that.
func (w *response) closeHead(next []byte, ended bool) {
	if !w.headOpen {
		return
	}
	w.headOpen = false
	if w.needsType && len(w.held)+len(next) > 0 {
		const sniffed = 512
		w.pending = fields.Append(w.pending, "Content-Type", http.DetectContentType(slices.Concat(w.held, next[:min(len(next), sniffed)])))
	}
	switch {
	case w.length >= 0 || !allowsBody(w.status) || w.toHEAD && (!ended || len(w.held) == 0):
	case ended && (w.toHEAD || len(w.trailers) == 0):
		w.pending = append(strconv.AppendInt(append(w.pending, "Content-Length: "...), int64(len(w.held)), 10), "\r\n"...)
	default:
		w.pending, w.chunked = append(w.pending, "Transfer-Encoding: chunked\r\n"...), true
	}
	if w.closing = w.closing || !w.client.body.canBeDiscarded() || w.client.listener.stopping.Load(); w.closing {
		w.pending = append(w.pending, "Connection: close\r\n"...)
	}
	w.pending = append(w.pending, "\r\n"...)
	w.addBody(w.held)
	w.held = w.held[:0]
}

// appendTrailers writes the fields that are marked with http.TrailerPrefix, which is how the proxy passes them on.
func (w *response) appendTrailers(b []byte) []byte {
	for key, values := range w.header {
		if name, marked := strings.CutPrefix(key, http.TrailerPrefix); marked && httpguts.ValidTrailerHeader(name) {
			for _, value := range values {
				b = appendChecked(b, name, value)
			}
		}
	}
	return b
}

// dateCache formats the time once a second.
type dateCache struct {
	second int64
	field  []byte
}

func (d *dateCache) appendField(b []byte) []byte {
	if now := time.Now(); now.Unix() != d.second {
		d.second, d.field = now.Unix(), append(now.UTC().AppendFormat(append(d.field[:0], "Date: "...), http.TimeFormat), "\r\n"...)
	}
	return append(b, d.field...)
}
