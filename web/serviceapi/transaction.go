package serviceapi

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"gatehouse/internal/authrep"
	"gatehouse/internal/model"
	"gatehouse/web/params"
)

// count records one transaction of a batch, or says what is wrong with it. The fault is stored, so it names no key.
func (a *api) count(ctx context.Context, b *batch, transaction params.Value) *fault {
	usage := transaction.Get("usage")
	if usage.Kind == params.Text || usage.Kind == params.List || !usage.Sent() && !transaction.Get("log").Sent() {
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
	at, unreadable := parseTimestamp(transaction.Get("timestamp"))
	verdict := a.Engine.Record(ctx, &request, at)
	switch verdict.Reason {
	case "":
		a.Engine.NoteStatus(&verdict, loggedStatus(transaction))
		if unreadable != nil {
			// 3scale counts it, and callers rely on that.
			return &fault{code: "transaction_timestamp_invalid", message: "counted as of now, because its timestamp " + unreadable.Error()}
		}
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

// parseTimestamp reads Unix seconds or a date and time, in UTC unless it has an offset. A blank or unreadable one gives the zero time.
func parseTimestamp(sent params.Value) (time.Time, error) {
	text := strings.TrimSpace(sent.Text)
	if text == "" && !sent.Nested() {
		return time.Time{}, nil
	}
	whole, fraction, _ := strings.Cut(text, ".")
	// Beyond 48 bits a time would overflow; anything that large is far enough out of range.
	seconds, err := strconv.ParseUint(whole, 10, 48)
	if (err == nil || errors.Is(err, strconv.ErrRange)) && strings.Trim(fraction, "0123456789") == "" {
		return time.Unix(int64(seconds), 0), nil
	}
	return model.ParseTime(text, time.UTC)
}
