package directory

import (
	"iter"

	"github.com/puzpuzpuz/xsync/v4"

	"gatehouse/internal/model"
)

// rowBits makes a row of 256 cells.
const rowBits = 8

// table has a cell for each ID. IDs are dense, so rows of neighbours take a fraction of the memory and time of a map.
// Cells never move or go away.
type table[T any] struct {
	rows *xsync.Map[model.ID, []T]
}

func newTable[T any]() table[T] { return table[T]{xsync.NewMap[model.ID, []T]()} }

// find is nil if neither the ID nor a neighbour has been given a cell.
func (t table[T]) find(id model.ID) *T {
	row, ok := t.rows.Load(id >> rowBits)
	if !ok {
		return nil
	}
	return &row[id&(1<<rowBits-1)]
}

// cell is for the one writer.
func (t table[T]) cell(id model.ID) *T {
	if found := t.find(id); found != nil {
		return found
	}
	t.rows.Store(id>>rowBits, make([]T, 1<<rowBits))
	return t.find(id)
}

func (t table[T]) cells() iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for _, row := range t.rows.All() {
			for i := range row {
				if !yield(&row[i]) {
					return
				}
			}
		}
	}
}
