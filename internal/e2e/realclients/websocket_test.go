package realclients_test

import (
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

type conversation struct {
	Protocol, Extensions, Text, Pong, Reason string
	BinaryIntact                             bool
	Code                                     int
}

type refusedHandshake struct {
	Status          int
	Body, RequestID string
}

func TestWebSocketsPassWholeUntilTheQuotaIsSpent(t *testing.T) {
	l := start(t, "ws.js")
	s := l.service(harness.ServiceSpec{Limits: map[model.Period]int64{model.Day: 2}})
	for closer, code := range map[string]int{"client": 4000, "server": 4001} {
		harness.Equal(t, "closed by the "+closer, call[conversation](t, l, s.Host, key, closer), conversation{
			Protocol: "chat.v2", Extensions: "permessage-deflate", Text: "grüezi", BinaryIntact: true, Pong: "there?", Code: code, Reason: "by the " + closer,
		})
	}
	for sent, want := range map[string]refusedHandshake{"wrong": {Status: 403, Body: "Authentication failed"}, key: {Status: 429, Body: "Usage limit exceeded"}} {
		got := call[refusedHandshake](t, l, s.Host, sent, "client")
		want.RequestID = got.RequestID
		harness.Equal(t, "with the key "+sent, got, want)
		harness.Equal(t, "the listed status", l.refusal(t, got.RequestID).Status, want.Status)
	}
}
