package stats

import "gatehouse/internal/model"

// Entry is one application's pending statistics on their way to the database.
type Entry struct {
	ApplicationID model.ID
	Pending
}

// Batch is the statistics of one write.
type Batch struct {
	Entries []Entry
	// The entries' tallies and keys are slices of these.
	tallySpace []Tally
	keySpace   []KeyUse
}

// Emptied is an empty batch in b's memory.
func (b Batch) Emptied() Batch { return Batch{b.Entries[:0], b.tallySpace[:0], b.keySpace[:0]} }

// TakeUnsaved moves what has been noted since the last write into the batch.
func (r *Recorder) TakeUnsaved(b *Batch) {
	r.pending.Drain(func(id model.ID, kept *inlinePending) {
		firstTally, firstKey := len(b.tallySpace), len(b.keySpace)
		b.tallySpace = append(b.tallySpace, kept.Tallies...)
		for i, use := range kept.Keys {
			if use.Unsaved {
				b.keySpace, kept.Keys[i].Unsaved = append(b.keySpace, use), false
			}
		}
		saved := Entry{id, kept.Pending}
		saved.Tallies, saved.Keys = b.tallySpace[firstTally:], b.keySpace[firstKey:]
		b.Entries = append(b.Entries, saved)
		kept.Tallies, kept.FirstUnsaved = kept.tallySpace[:0], false
	})
}

// Restore adds an entry, such as one whose write failed.
func (r *Recorder) Restore(saved *Entry) {
	locked := r.pending.Lock(saved.ApplicationID)
	defer locked.Unlock()
	locked.Value.merge(&saved.Pending)
	r.pending.MarkChanged(locked)
}

// Each visits what is pending, in order of ID, and leaves it there.
func (r *Recorder) Each(visit func(Entry)) {
	r.pending.Each(func(id model.ID, kept *inlinePending) { visit(Entry{id, kept.Pending}) })
}

// KeepOnly frees the memory of applications that no longer exist.
func (r *Recorder) KeepOnly(exists func(model.ID) bool) { r.pending.KeepOnly(exists) }
