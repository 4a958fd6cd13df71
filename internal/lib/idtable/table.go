// Package idtable keeps a value in memory for each ID. IDs are dense, so rows of neighbours take a fraction of the memory of a map,
// finding a value takes one trip to memory however many there are, and the collector has few objects to mark.
package idtable

import (
	"iter"
	"maps"
	"slices"

	"github.com/puzpuzpuz/xsync/v4"

	"gatehouse/internal/model"
)

// Table has a cell for each ID. It is safe for concurrent use, and its cells never move.
type Table[T any] struct {
	rows    *xsync.Map[model.ID, []T]
	rowBits uint8
}

// New makes a table whose rows have 2^rowBits cells.
func New[T any](rowBits uint8) Table[T] { return Table[T]{xsync.NewMap[model.ID, []T](), rowBits} }

// Find is nil if neither the ID nor a neighbour has been given a cell.
func (t Table[T]) Find(id model.ID) *T {
	row, ok := t.rows.Load(id >> t.rowBits)
	if !ok {
		return nil
	}
	return &row[int(id)&(len(row)-1)]
}

// Cell is Find, and adds the row if it is missing.
func (t Table[T]) Cell(id model.ID) *T {
	row, ok := t.rows.Load(id >> t.rowBits)
	if !ok {
		row, _ = t.rows.LoadOrStore(id>>t.rowBits, make([]T, 1<<t.rowBits))
	}
	return &row[int(id)&(len(row)-1)]
}

// Cells gives those of every row, in order of ID.
func (t Table[T]) Cells() iter.Seq[*T] {
	return func(yield func(*T) bool) {
		rows := maps.Collect(t.rows.All())
		for _, number := range slices.Sorted(maps.Keys(rows)) {
			row := rows[number]
			for i := range row {
				if !yield(&row[i]) {
					return
				}
			}
		}
	}
}
