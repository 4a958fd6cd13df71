package serviceapi

import (
	"strconv"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
)

// document is an XML answer being written. encoding/xml would take longer than all the rest of a call.
type document struct {
	bytes []byte
	// windows has the latest that was written of each period: all calls of a minute have the same.
	windows [model.Eternity]struct {
		minute int64
		xml    string
	}
}

var documents = sync.Pool{New: func() any { return new(document) }}

func newDocument() *document {
	d := documents.Get().(*document)
	d.bytes = append(d.bytes[:0], `<?xml version="1.0" encoding="UTF-8"?>`...)
	return d
}

// send writes the document, which must not be used again.
func (d *document) send(c echo.Context, status int) {
	c.Response().WriteHeader(status)
	_, _ = c.Response().Write(d.bytes) // a caller who has gone needs no answer
	documents.Put(d)
}

// markup appends our own XML.
func (d *document) markup(xml string) *document {
	d.bytes = append(d.bytes, xml...)
	return d
}

func (d *document) text(value string) *document { return d.escaped(value, false) }

func (d *document) attribute(name, value string) *document {
	return d.markup(" ").markup(name).markup(`="`).escaped(value, true).markup(`"`)
}

// escaped keeps the document well formed whatever the value: characters that XML forbids become U+FFFD.
func (d *document) escaped(value string, inAttribute bool) *document {
	for _, r := range value {
		switch {
		case r > '>' && r < utf8.RuneSelf:
			d.bytes = append(d.bytes, byte(r))
		case r == '<':
			d.markup("&lt;")
		case r == '>':
			d.markup("&gt;")
		case r == '&':
			d.markup("&amp;")
		case r == '"' && inAttribute:
			d.markup("&quot;")
		case r == '\t' || r == '\n' || r == '\r':
			d.markup("&#").number(int64(r)).markup(";")
		case r < ' ' || r == '\ufffe' || r == '\uffff':
			d.bytes = utf8.AppendRune(d.bytes, utf8.RuneError)
		default:
			d.bytes = utf8.AppendRune(d.bytes, r)
		}
	}
	return d
}

func (d *document) number(n int64) *document {
	d.bytes = strconv.AppendInt(d.bytes, n, 10)
	return d
}

// window appends the start and end of the period's window around a time. Eternity has neither.
func (d *document) window(period model.Period, at time.Time) *document {
	const layout = "2006-01-02 15:04:05 -0700"
	if period == model.Eternity {
		return d
	}
	known := &d.windows[period]
	if minute := at.Unix() / 60; known.xml == "" || known.minute != minute {
		known.minute = minute
		known.xml = "<period_start>" + period.Start(at).Format(layout) + "</period_start><period_end>" + period.End(at).Format(layout) + "</period_end>"
	}
	return d.markup(known.xml)
}
