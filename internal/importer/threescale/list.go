package threescale

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
)

const (
	pageSize = 500
	// listings is how often a list is begun again because it shrank.
	listings = 3
)

var errShifted = errors.New("the list kept shrinking while it was read, so some entries could be missed: try again when less is being deleted")

// listing names a list: its path, and its key in the answer.
type listing struct {
	path, key string
	// watched shows its pages as progress.
	watched bool
}

// list reads every page. A deletion moves later entries onto pages that have been read, so then it starts again.
func list[T any](ctx context.Context, c *Client, l listing) (items []T, err error) {
	for range listings {
		if items, err = listOnce[T](ctx, c, l); !errors.Is(err, errShifted) {
			return items, err
		}
	}
	return nil, fmt.Errorf("%s: %w", l.path, err)
}

func listOnce[T any](ctx context.Context, c *Client, l listing) (items []T, err error) {
	seen, total := map[string]bool{}, 0
	for number := 1; ; number++ {
		p := page{key: l.key}
		if err := c.get(ctx, l.path, fmt.Sprintf("?page=%d&per_page=%d", number, pageSize), &p); err != nil {
			return nil, err
		}
		before := len(items)
		for _, raw := range p.items {
			var item T
			var fields map[string]json.RawMessage
			if err := errors.Join(json.Unmarshal(raw, &item), json.Unmarshal(raw, &fields)); err != nil {
				return nil, fmt.Errorf("%s: %w", l.path, err)
			}
			// Entries come twice when one is added ahead of them, and from a list that knows no pages.
			if id := string(fields["id"]); id == "" || !seen[id] {
				seen[id], items = true, append(items, item)
			}
		}
		if p.Total < total {
			return nil, errShifted
		}
		if total = p.Total; l.watched {
			c.Watcher.Progress(l.key, len(items), max(total, len(items)))
		}
		switch {
		case p.Pages == 0 && (len(p.items) < pageSize || len(items) == before):
			return items, nil
		case p.Pages > 0 && number >= p.Pages && len(items) < total:
			return nil, errShifted
		case p.Pages > 0 && number >= p.Pages:
			return items, nil
		}
	}
}

// page is {"KEY":[{"ONE":{…}},…],"metadata":{…}}, or the bare array. Only a list of several pages has metadata.
type page struct {
	key   string
	items []json.RawMessage
	metadata
}

type metadata struct {
	Total int `json:"total_entries"`
	Pages int `json:"total_pages"`
}

func (p *page) UnmarshalJSON(data []byte) error {
	var whole map[string]json.RawMessage
	if json.Unmarshal(data, &whole) == nil {
		if data = whole[p.key]; data == nil {
			return fmt.Errorf("the answer has no %q", p.key)
		}
	}
	if sent := whole["metadata"]; sent != nil {
		if err := json.Unmarshal(sent, &p.metadata); err != nil {
			return err
		}
	}
	var wrappers []map[string]json.RawMessage
	if err := json.Unmarshal(data, &wrappers); err != nil {
		return err
	}
	for _, wrapper := range wrappers {
		if len(wrapper) != 1 {
			return fmt.Errorf("an entry of %q is not wrapped as 3scale wraps them", p.key)
		}
		for _, item := range wrapper {
			p.items = append(p.items, item)
		}
	}
	return nil
}

// item reads {"KEY":…} into a value that may hold defaults.
func (c *Client) item(ctx context.Context, path, key string, into any) error {
	var whole map[string]json.RawMessage
	if err := c.get(ctx, path, "", &whole); err != nil {
		return err
	}
	if whole[key] == nil {
		return fmt.Errorf("%s: the answer has no %q", path, key)
	}
	if err := json.Unmarshal(whole[key], into); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
