package usage

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/redis/rueidis"
)

// sentinelInterval is well within the time that a node waits before it uses a new primary, so all have left the old one by then.
const sentinelInterval = 200 * time.Millisecond

// sentinels say where the primary is. The library's own Sentinel client would move to a new one unnoticed,
// before this node has caught up with the counts that the new one lacks.
type sentinels []*sentinel

type sentinel struct {
	target  *redisTarget
	address string

	mu     sync.Mutex
	client rueidis.Client
}

// primaryView is one sentinel's answer. Each failover raises the epoch.
type primaryView struct {
	address string
	epoch   int64
}

func newSentinels(target *redisTarget) (all sentinels) {
	for _, address := range target.sentinel.InitAddress {
		all = append(all, &sentinel{target: target, address: address})
	}
	return all
}

// primary asks them all, since one that is cut off from the others goes on naming the old primary.
func (all sentinels) primary(ctx context.Context) (address string, err error) {
	views, faults := make([]primaryView, len(all)), make([]error, len(all))
	var asking sync.WaitGroup
	for i, s := range all {
		asking.Go(func() { views[i], faults[i] = s.view(ctx) })
	}
	asking.Wait()
	latest := primaryView{epoch: -1}
	for i, view := range views {
		if faults[i] != nil {
			faults[i] = fmt.Errorf("the sentinel at %s: %w", all[i].address, faults[i])
		} else if view.epoch > latest.epoch {
			latest = view
		}
	}
	if latest.address == "" {
		return "", errors.Join(faults...)
	}
	return latest.address, nil
}

// watch ends the link when the primary moves. Sentinels that are away end nothing.
func (all sentinels) watch(ctx context.Context, current *link) {
	for sleep(ctx, sentinelInterval) {
		if address, err := all.primary(ctx); err == nil && address != current.primary {
			current.end(fmt.Errorf("the sentinels have made %s the primary", address))
		}
	}
}

func (all sentinels) close() {
	for _, s := range all {
		s.mu.Lock()
		s.disconnect()
		s.mu.Unlock()
	}
}

func (s *sentinel) view(ctx context.Context) (primaryView, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	option := s.target.sentinel
	view, err := s.ask(ctx, option)
	// A sentinel that wants a password, and has none of its own in the URL, gets the servers'.
	if err != nil && option.Password == "" && strings.Contains(err.Error(), "NOAUTH") {
		option.Username, option.Password = s.target.server.Username, s.target.server.Password
		view, err = s.ask(ctx, option)
	}
	return view, err
}

func (s *sentinel) ask(ctx context.Context, option rueidis.ClientOption) (view primaryView, err error) {
	defer func() {
		if err != nil {
			s.disconnect()
		}
	}()
	if s.client == nil {
		option.InitAddress = []string{s.address}
		if s.client, err = newClient(option); err != nil {
			return view, err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, redisTimeout)
	defer cancel()
	command, name := s.client.B(), s.target.masterSet
	answers := s.client.DoMulti(ctx, command.Arbitrary("SENTINEL", "MASTER", name).Build(), command.SentinelGetMasterAddrByName().Master(name).Build())
	// A user who may not ask for the epoch leaves it at zero.
	if facts, err := answers[0].AsStrMap(); err == nil {
		view.epoch, _ = strconv.ParseInt(facts["config-epoch"], 10, 64)
	}
	hostAndPort, err := answers[1].AsStrSlice()
	if rueidis.IsRedisNil(err) || err == nil && len(hostAndPort) != 2 {
		return view, errors.New("it knows no primary by the name in master_set")
	}
	if err == nil {
		view.address = net.JoinHostPort(hostAndPort[0], hostAndPort[1])
	}
	return view, err
}

func (s *sentinel) disconnect() {
	if s.client != nil {
		s.client.Close()
		s.client = nil
	}
}
