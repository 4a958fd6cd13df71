package gateway

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"

	"gatehouse/internal/model"
)

// The limits on a call that is sent from a page.
const (
	sendTimeout   = 30 * time.Second
	longestAnswer = 256 << 10
)

// Send makes a real call to one service, counted like any other, and gives what its caller would get.
// Faults in the call are a *model.Invalid.
func (g *Gateway) Send(ctx context.Context, serviceID model.ID, env model.Environment, call model.PageCall) (model.PageAnswer, error) {
	ctx, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	var headers strings.Builder
	for _, header := range call.Headers {
		if strings.ContainsAny(header[0]+header[1], "\r\n") {
			return model.PageAnswer{}, model.NewInvalid(model.Base, "The header %s can't hold a line break", model.Excerpt(header[0], 60))
		}
		headers.WriteString(header[0] + ": " + header[1] + "\n")
	}
	typed := TrialRequest{Method: call.Method, Target: "/" + strings.TrimPrefix(call.Target, "/"), Headers: headers.String(), Body: call.Body, From: call.From, Credentials: call.Credentials}
	// A pasted token, or a parameter that passes for a credential, could make it someone else's call.
	if trial, err := g.Try(ctx, serviceID, env, typed); err == nil && trial.ApplicationID != 0 && trial.ApplicationID != call.ApplicationID {
		return model.PageAnswer{}, model.Refuse("These credentials are not those of the application that you chose.")
	}
	site, r, err := g.prepare(ctx, serviceID, env, typed)
	if err != nil {
		return model.PageAnswer{}, err
	}
	// A page can hold no tunnel, and its visitor is no proxy whose word could be taken.
	for name := range r.Header {
		if lower := strings.ToLower(name); lower == "upgrade" || lower == "forwarded" || lower == "x-real-ip" || strings.HasPrefix(lower, "x-forwarded-") {
			delete(r.Header, name)
		}
	}
	w, began := &recording{header: http.Header{}, cancel: cancel}, time.Now()
	x := g.newExchange(r, site)
	x.run(w, began)
	if w.answer.Status == 0 && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return w.answer, model.Refuse("The API did not answer within %d seconds.", sendTimeout/time.Second)
	}
	w.answer.Body, w.answer.Took, w.answer.Cut = w.body.String(), time.Since(began), w.answer.Cut || x.cutOff
	w.answer.Reason, w.answer.RequestID = x.reason, x.requestID
	return w.answer, nil
}

// recording keeps the start of a response.
type recording struct {
	header http.Header
	body   bytes.Buffer
	answer model.PageAnswer
	cancel context.CancelFunc
}

func (w *recording) Header() http.Header { return w.header }

func (w *recording) WriteHeader(status int) {
	if w.answer.Status == 0 && status >= http.StatusOK {
		w.answer.Status, w.answer.Header = status, w.header.Clone()
	}
}

func (w *recording) Write(p []byte) (int, error) {
	n, _ := w.body.Write(p[:min(len(p), longestAnswer-w.body.Len())]) // into memory
	if w.answer.Cut = n < len(p); w.answer.Cut {
		return n, io.ErrShortWrite
	}
	return n, nil
}

func (*recording) Flush() {}
