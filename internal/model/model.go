// Package model holds Gatehouse's entities, their states and the rules that make a value valid.
//
// Each Validate method first tidies what was typed (spaces, letter case, default ports), so a
// value is stored in one form whichever portal or API it came through.
package model

import "strconv"

// ID identifies a stored entity. IDs are never reused.
type ID int64

func (id ID) String() string { return strconv.FormatInt(int64(id), 10) }

// ParseID reads an ID in its one decimal spelling. Anything else names no entity.
func ParseID(text string) (ID, error) {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || text[0] < '1' {
		return 0, ErrNotFound
	}
	return ID(n), nil
}

// Paging selects one page of a list, counted from 1. The zero value selects the whole list.
type Paging struct {
	Number, Size int
}

// Page is one page of a list.
type Page[T any] struct {
	Paging
	Items []T
	Total int
	// More says that the list goes on beyond Total, where counting stopped.
	More bool
}

// Pages is the number of pages in the whole list, at least 1.
func (p Page[T]) Pages() int {
	if p.Size == 0 || p.Total == 0 {
		return 1
	}
	return (p.Total + p.Size - 1) / p.Size
}
