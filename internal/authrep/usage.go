package authrep

import (
	"gatehouse/internal/model"
	"gatehouse/internal/usage"
)

// Usage is what a call uses of one metric, named by its system name.
type Usage struct {
	Metric string
	Value  int64
	// Set replaces the counts with Value instead of adding it.
	Set bool
	// Unreadable marks a value that was not a count. It is refused in its turn, after the credentials.
	Unreadable bool
}

// expand turns usage into one amount per metric, with each method's usage on its ancestors too.
// On a fault it gives the reason and the index of the entry.
func expand(request *Request) (amounts []usage.Amount, reason model.Reason, bad int) {
	if len(request.Usage) == 0 {
		return nil, "", 0
	}
	amounts = request.amountSpace[:0]
	for i, entry := range request.Usage {
		if entry.Unreadable || entry.Value < 0 {
			return nil, model.UsageValueInvalid, i
		}
		metric := request.Service.Metric(entry.Metric)
		if metric == nil {
			return nil, model.MetricUnknown, i
		}
		amounts = merge(amounts, metric.ID, entry)
		for parent := metric.Parent; parent != nil && !request.Flat; parent = parent.Parent {
			amounts = merge(amounts, parent.ID, entry)
		}
	}
	return amounts, "", 0
}

// merge applies entries in the order they were sent, so that what is checked is what gets stored.
func merge(amounts []usage.Amount, metricID model.ID, entry Usage) []usage.Amount {
	switch amount := usage.AmountOf(amounts, metricID); {
	case amount == nil:
		return append(amounts, usage.Amount{MetricID: metricID, Value: entry.Value, Set: entry.Set})
	case entry.Set:
		amount.Value, amount.Set = entry.Value, true
	default:
		amount.Value = model.AddCounts(amount.Value, entry.Value)
	}
	return amounts
}
