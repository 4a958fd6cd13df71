package usage

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"gatehouse/internal/model"
	"gatehouse/internal/usage/stats"
)

// sendersAtOnce is how many applications' gathered usage is in the pipeline at a time.
const sendersAtOnce = 64

// gathered is an application's usage that Redis has yet to be told, oldest first.
type gathered []datedAmount

type datedAmount struct {
	Amount
	minute int64
}

// add merges usage into the metric's latest entry for the minute, unless a set has come between.
func (g *gathered) add(more datedAmount) {
	for i, known := range slices.Backward(*g) {
		if known.MetricID != more.MetricID {
			continue
		}
		if known.minute == more.minute {
			(*g)[i].Value, (*g)[i].Set = applied(known.Value, more.Value, more.Set), known.Set || more.Set
			return
		}
		if known.Set || more.Set {
			break
		}
	}
	*g = append(*g, more)
}

// condense keeps one entry for each hour that is over, so that a long outage takes little memory.
func (g *gathered) condense(now int64) {
	all := *g
	*g = all[:0]
	for _, use := range all {
		if use.minute < stats.HourOf(now) {
			use.minute = stats.HourOf(use.minute)
		}
		g.add(use)
	}
}

// gather admits a charge without asking Redis, and if it is to be sent, keeps it for the next exchange.
func (r *Redis) gather(charge *Charge, send bool) {
	if charge.Action == Predict {
		return
	}
	locked := r.gathered.Lock(charge.countersID())
	defer locked.Unlock()
	before := len(locked.Value)
	for i, amount := range charge.Amounts {
		if !amount.Set {
			charge.Amounts[i].Added = amount.Value
		}
		if send {
			locked.Value.add(datedAmount{amount, minuteOf(charge.At)})
		}
	}
	if before > 0 && len(locked.Value) > before {
		locked.Value.condense(charge.Now.Unix())
	}
	r.gathered.MarkChanged(locked)
}

func (r *Redis) takeGathered(id model.ID) gathered {
	locked := r.gathered.Lock(id)
	defer locked.Unlock()
	taken := locked.Value
	locked.Value = nil
	return taken
}

// putBack returns usage that was taken and not sent, and queues the application again.
func (r *Redis) putBack(id model.ID, earlier gathered) {
	locked := r.gathered.Lock(id)
	defer locked.Unlock()
	for _, use := range locked.Value {
		earlier.add(use)
	}
	locked.Value = earlier
	r.gathered.MarkChanged(locked)
}

func (r *Redis) sendGathered(ctx context.Context) error {
	var waiting []model.ID
	r.gathered.Drain(func(id model.ID, usage *gathered) {
		if len(*usage) > 0 {
			waiting = append(waiting, id)
		}
	})
	var senders errgroup.Group
	senders.SetLimit(sendersAtOnce)
	for _, id := range waiting {
		senders.Go(func() error {
			var counters counterSet
			err := ctx.Err()
			if err == nil {
				counters, err = r.exchange(ctx, &Charge{ApplicationID: id, Now: r.options.Now()})
			}
			if err != nil {
				r.putBack(id, nil)
				return err
			}
			r.store.Counters.adopt(id, counters)
			return nil
		})
	}
	return senders.Wait()
}
