package registry

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"strings"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/model"
)

const throttleWindow = 15 * time.Minute

// Throttled refuses an attempt because there have been too many. Its message is safe to show.
type Throttled struct {
	Wait time.Duration
}

func (t *Throttled) Error() string {
	if minutes := math.Ceil(t.Wait.Minutes()); minutes > 1 {
		return fmt.Sprintf("Too many attempts. Try again in %.0f minutes.", minutes)
	}
	return "Too many attempts. Try again in a minute."
}

// throttle allows so many attempts at something in a window that begins with the first.
type throttle struct {
	Digest   []byte `gorm:"primaryKey"`
	Attempts int
	ResetsAt time.Time
	allowed  int
}

func (r *Registry) throttle(allowed int, subject ...string) throttle {
	return throttle{Digest: r.vault.Digest(strings.Join(subject, "\x00")).Bytes(), allowed: allowed}
}

// network names a caller for throttling. One IPv6 subscriber has a whole /64.
func network(address netip.Addr) string {
	if address = address.Unmap(); address.Is6() {
		return netip.PrefixFrom(address, 64).Masked().String()
	}
	return address.String()
}

// attempt counts one attempt on each throttle before the work is done, so that parallel
// attempts cannot outrun it. If any is used up, nothing is counted and the error is *Throttled.
func (r *Registry) attempt(ctx context.Context, throttles ...throttle) error {
	return r.attemptAnd(ctx, func(*change) error { return nil }, throttles...)
}

// attemptAnd is attempt with quick work in the same transaction. If that fails, nothing is counted.
func (r *Registry) attemptAnd(ctx context.Context, do func(*change) error, throttles ...throttle) error {
	// A flood is turned away here, without waiting for the writer.
	if _, err := r.read(ctx).openThrottles(throttles); err != nil {
		return err
	}
	return r.change(ctx, func(c *change) error {
		current, err := c.openThrottles(throttles)
		if err != nil {
			return err
		}
		if err := c.sql.Where("resets_at <= ? OR resets_at > ?", c.now(), latestReset(c.now())).Delete(&throttle{}).Error; err != nil {
			return err
		}
		for _, t := range current {
			t.Attempts++
			if err := c.save(&t); err != nil {
				return err
			}
		}
		return do(c)
	})
}

// latestReset leaves room for another node's clock. A window that ends later was opened under one that has since been corrected.
func latestReset(now time.Time) time.Time { return now.Add(2 * throttleWindow) }

// openThrottles reads where the throttles stand, provided that each allows another attempt.
func (s store) openThrottles(throttles []throttle) ([]throttle, error) {
	now := s.now()
	current := make([]throttle, len(throttles))
	for i, t := range throttles {
		stored, err := one[throttle](s.sql.Where("digest = ? AND resets_at > ? AND resets_at <= ?", t.Digest, now, latestReset(now)))
		switch {
		case errors.Is(err, model.ErrNotFound):
			stored = throttle{Digest: t.Digest, ResetsAt: now.Add(throttleWindow)}
		case err != nil:
			return nil, err
		case stored.Attempts >= t.allowed:
			return nil, &Throttled{Wait: stored.ResetsAt.Sub(now)}
		}
		current[i] = stored
	}
	return current, nil
}

// forgive clears a throttle.
func (c *change) forgive(t throttle) error {
	return c.sql.Where("digest = ?", t.Digest).Delete(&throttle{}).Error
}

// refund takes back the one attempt that turned out to be good.
func (c *change) refund(t throttle) error {
	return c.sql.Model(&throttle{}).Where("digest = ?", t.Digest).Update("attempts", gorm.Expr("attempts - 1")).Error
}
