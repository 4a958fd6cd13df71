// Package refusals keeps the latest refused calls of each application, for people to look up.
//
// Noting one touches only memory. Each application has a quota of its own, as have the unknown
// credentials of each service and the unknown hosts, so a flood displaces nothing but its own kind.
package refusals

import (
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"strings"
	"sync"
	"time"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/usage/stats"
)

const (
	// PerApplication is how many refusals are kept of one application.
	PerApplication = 50
	// PerStrangers is how many are kept of one service's unknown callers, and of unknown hosts.
	PerStrangers = 200
	// maxWaiting bounds memory: beyond it, an owner's refusals only replace its own waiting ones.
	maxWaiting = 10_000
)

// Log is safe for concurrent use.
type Log struct {
	db         *database.DB
	statistics *stats.Recorder
	isKey      KeyCheck
	now        func() time.Time
	writing    sync.Mutex

	// mu is taken by refused calls only.
	mu      sync.Mutex
	waiting map[owner]*ring
	// turns lists the owners in waiting, longest-waiting first.
	turns []owner
	count int
}

type owner struct {
	serviceID, applicationID model.ID
}

func (o owner) quota() int {
	if o.applicationID == 0 {
		return PerStrangers
	}
	return PerApplication
}

// ring holds an owner's unwritten refusals. Once it stops growing, the oldest is at next.
type ring struct {
	calls []model.RefusedCall
	next  int
}

// New makes a log that also counts refusals in the statistics.
func New(db *database.DB, statistics *stats.Recorder, isKey KeyCheck, now func() time.Time) *Log {
	return &Log{db: db, statistics: statistics, isKey: isKey, now: now, waiting: map[owner]*ring{}}
}

// NewRequestID makes an id for a refusal. It is unique, and no secret.
func NewRequestID() string {
	var random [12]byte
	binary.LittleEndian.PutUint64(random[:], rand.Uint64())
	binary.LittleEndian.PutUint32(random[8:], rand.Uint32())
	return hex.EncodeToString(random[:])
}

// Note records a refusal now. Its texts may be a stranger's, of any length; sent are the caller's credentials, to be masked.
func (l *Log) Note(call model.RefusedCall, sent model.Credentials) {
	call = l.fitToKeep(call, sent)
	if call.ServiceID != 0 {
		l.statistics.AddOne(call.ServiceID, call.ApplicationID, stats.Series{Kind: stats.OfRefusal, Item: call.Reason.Number()}, call.At)
	}
	l.enqueue(call)
}

// NoteStray lists a noted refusal once more, for an application of another service whose key the call carried. Its developer
// learns only what the caller saw: the reason and the detail would tell of the rules and policies of a service that is not theirs.
func (l *Log) NoteStray(call model.RefusedCall, sent model.Credentials, holder *directory.Application) {
	l.enqueue(l.fitToKeep(model.RefusedCall{
		RequestID: call.RequestID, ServiceID: holder.ServiceID, ApplicationID: holder.ID,
		Method: call.Method, Host: call.Host, Path: call.Path, Status: call.Status,
		Reason: model.ApplicationUnknown, Detail: "the call went to another service than this application's",
	}, sent))
}

func (l *Log) fitToKeep(call model.RefusedCall, sent model.Credentials) model.RefusedCall {
	call.At = l.now().UTC()
	mask := Mask{Sent: sent, IsKey: l.isKey}
	call.Method, call.Path, call.Detail = mask.Method(call.Method), mask.Path(call.Path), mask.Detail(call.Detail)
	if call.Environment == "" {
		call.Host = mask.Host(call.Host)
	} else {
		call.Host = strings.Clone(model.Hostname(call.Host)) // one that an admin chose
	}
	return call
}

func (l *Log) enqueue(call model.RefusedCall) {
	o := owner{call.ServiceID, call.ApplicationID}
	l.mu.Lock()
	defer l.mu.Unlock()
	r := l.waiting[o]
	if r == nil {
		r = &ring{}
		l.waiting[o], l.turns = r, append(l.turns, o)
	}
	if n := len(r.calls); n == 0 || r.next == 0 && n < o.quota() && l.count < maxWaiting {
		r.calls = append(r.calls, call)
		l.count++
		return
	}
	r.calls[r.next] = call
	r.next = (r.next + 1) % len(r.calls)
}

// take removes the refusals of the owners whose turn it is, until it has at least limit or there are no more.
func (l *Log) take(limit int) (calls []model.RefusedCall, owners []owner) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for len(l.turns) > 0 && len(calls) < limit {
		o := l.turns[0]
		r := l.waiting[o]
		calls = append(append(calls, r.calls[r.next:]...), r.calls[:r.next]...)
		l.turns, owners = l.turns[1:], append(owners, o)
		delete(l.waiting, o)
	}
	l.count -= len(calls)
	return calls, owners
}
