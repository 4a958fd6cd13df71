package serviceapi

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"gatehouse/internal/authrep"
	"gatehouse/internal/model"
	"gatehouse/web/params"
)

// count records one transaction of a batch, or says why not. The fault is stored, so it names no key.
func (a *api) count(ctx context.Context, b *batch, transaction params.Value) *fault {
	usage := transaction.Get("usage")
	if usage.Kind == params.Text || usage.Kind == params.List {
		return &fault{code: "usage_value_invalid", message: "usage must name its metrics, as in [usage][hits]=1"}
	}
	usage.Children = slices.DeleteFunc(usage.Children, func(entry params.Value) bool {
		text := strings.TrimSpace(entry.Text)
		return text != "" && strings.Trim(text, "0") == ""
	})
	if len(usage.Children) == 0 {
		return nil
	}
	request := authrep.Request{
		Service:     b.service,
		Credentials: model.Credentials{UserKey: present(transaction.Get("user_key")), AppID: present(transaction.Get("app_id"))},
		Usage:       readUsage(nil, usage),
		Flat:        b.options.flatUsage,
	}
	if request.UserKey != "" && request.AppID != "" {
		return bothIdentifiers()
	}
	verdict := a.Engine.Record(ctx, &request, parseTimestamp(transaction.Get("timestamp").Text))
	switch verdict.Reason {
	case "":
		a.Engine.NoteStatus(&verdict, loggedStatus(transaction))
		return nil
	case model.ApplicationUnknown:
		if request.UserKey != "" {
			request.UserKey = model.MaskKey(request.UserKey)
		}
		// People swap the ID and the key. A client ID comes without one.
		if request.AppID != "" && b.service.AuthMode != model.AuthOIDC {
			request.AppID = model.MaskKey(request.AppID)
		}
		return unknownApplication(&request)
	case model.ReportTooOld:
		message := fmt.Sprintf("reporting transactions older than %.0f seconds is not allowed", authrep.MaxReportAge.Seconds())
		return &fault{code: "transaction_timestamp_too_old", message: message}
	case model.ReportTooNew:
		message := fmt.Sprintf("reporting transactions more than %.0f seconds in the future is not allowed", authrep.MaxReportLead.Seconds())
		return &fault{code: "transaction_timestamp_too_new", message: message}
	case model.CheckFailed:
		return a.unavailable(verdict.Err)
	default:
		return usageFault(verdict.Reason, usage.Children[verdict.BadUsage])
	}
}

// parseTimestamp reads Unix seconds or a date and time, in UTC unless it has an offset. Anything else gives the zero time.
func parseTimestamp(text string) time.Time {
	text = strings.TrimSpace(text)
	if text == "" {
		return time.Time{}
	}
	whole, _, _ := strings.Cut(text, ".")
	// Beyond 48 bits a time would overflow; anything that large is far enough out of range.
	if seconds, err := strconv.ParseUint(whole, 10, 48); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Unix(int64(seconds), 0)
	}
	for _, layout := range []string{"2006-01-02 15:04:05", "2006-01-02T15:04:05", "2006-01-02 15:04", "2006-01-02T15:04", "2006/01/02 15:04:05", time.DateOnly} {
		// An offset's + arrives as a space from clients that do not escape it.
		for _, zone := range []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " Z0700", " UTC", " GMT"} {
			for _, spelling := range []string{text, plusForLastSpace(text)} {
				if at, err := time.Parse(layout+zone, spelling); err == nil {
					return at
				}
			}
		}
	}
	at, _ := http.ParseTime(text)
	return at
}

func plusForLastSpace(text string) string {
	if i := strings.LastIndexByte(text, ' '); i >= 0 {
		return text[:i] + "+" + text[i+1:]
	}
	return text
}
