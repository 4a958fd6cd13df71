package access

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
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

func newThrottle(secrets *vault.Vault, allowed int, subject ...string) throttle {
	return throttle{Digest: secrets.Digest(strings.Join(subject, "\x00")).Bytes(), allowed: allowed}
}

// countAttempt counts one attempt on each throttle before the work is done, so that parallel
// attempts cannot outrun it. If any is used up, nothing is counted and the error is *Throttled.
func countAttempt(ctx context.Context, store *change.Store, throttles ...throttle) error {
	return countAttemptAnd(ctx, store, func(*change.Tx) error { return nil }, throttles...)
}

// countAttemptAnd is countAttempt with quick work in the same transaction. If that fails, nothing is counted.
func countAttemptAnd(ctx context.Context, store *change.Store, do func(*change.Tx) error, throttles ...throttle) error {
	// A flood is turned away here, without waiting for the writer.
	if _, err := openThrottles(store.Read(ctx), throttles); err != nil {
		return err
	}
	return store.Write(ctx, func(tx *change.Tx) error {
		current, err := openThrottles(tx.View, throttles)
		if err != nil {
			return err
		}
		if err := tx.SQL.Where("resets_at <= ? OR resets_at > ?", tx.Now(), latestReset(tx.Now())).Delete(&throttle{}).Error; err != nil {
			return err
		}
		for _, t := range current {
			t.Attempts++
			if err := tx.Save(&t); err != nil {
				return err
			}
		}
		return do(tx)
	})
}

// latestReset leaves room for another node's clock. A window that ends later was opened under one that has since been corrected.
func latestReset(now time.Time) time.Time { return now.Add(2 * throttleWindow) }

// openThrottles reads where the throttles stand, provided that each allows another attempt.
func openThrottles(view change.View, throttles []throttle) ([]throttle, error) {
	now := view.Now()
	current := make([]throttle, len(throttles))
	for i, t := range throttles {
		stored, err := queries.One[throttle](view.SQL.Where("digest = ? AND resets_at > ? AND resets_at <= ?", t.Digest, now, latestReset(now)))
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
func forgive(tx *change.Tx, t throttle) error {
	return tx.SQL.Where("digest = ?", t.Digest).Delete(&throttle{}).Error
}

// refund takes back the one attempt that turned out to be good.
func refund(tx *change.Tx, t throttle) error {
	return tx.SQL.Model(&throttle{}).Where("digest = ?", t.Digest).Update("attempts", gorm.Expr("attempts - 1")).Error
}
