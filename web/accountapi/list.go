package accountapi

import (
	"reflect"
	"slices"

	"gatehouse/internal/model"
)

const defaultPerPage = 500

// collection is a list, whatever its items.
type collection interface {
	resource
	resources() []resource
	// paging is nil unless there is more than one page.
	paging() *metadata
	zeroItem() resource
}

type list[T resource] struct {
	items    []resource
	metadata *metadata
}

type metadata struct {
	PerPage      int `wire:"per_page,attr"`
	TotalEntries int `wire:"total_entries,attr"`
	TotalPages   int `wire:"total_pages,attr"`
	CurrentPage  int `wire:"current_page,attr"`
}

func (l list[T]) envelope() envelope    { return both(l.zeroItem().envelope().list, "") }
func (l list[T]) resources() []resource { return l.items }
func (l list[T]) paging() *metadata     { return l.metadata }
func (list[T]) zeroItem() resource      { return *new(T) }

// presenter turns an entity into its resource. It takes the error of the call that gave the entity, and passes it on.
type presenter[M any, T resource] func(M, error) (T, error)

func listOf[M any, T resource](present presenter[M, T], entities []M, err error) (list[T], error) {
	return pageOf(present, model.Page[M]{Items: entities}, err)
}

func pageOf[M any, T resource](present presenter[M, T], page model.Page[M], err error) (list[T], error) {
	var l list[T]
	for _, entity := range page.Items {
		item, err := present(entity, nil)
		if err != nil {
			return l, err
		}
		l.items = append(l.items, item)
	}
	if page.Pages() > 1 {
		l.metadata = &metadata{page.Size, page.Total, page.Pages(), page.Number}
	}
	return l, err
}

type pageQuery struct {
	Page    int `wire:"page" min:"1"`
	PerPage int `wire:"per_page" min:"1" max:"500"`
}

// paging is the page that was asked for, or the whole list where the route takes no pageQuery.
func (c *call) paging() model.Paging {
	if !slices.Contains(c.route.takes, reflect.TypeFor[pageQuery]()) {
		return model.Paging{}
	}
	query := fill(c, pageQuery{Page: 1, PerPage: defaultPerPage})
	return model.Paging{Number: query.Page, Size: query.PerPage}
}

// onePage cuts the page that was asked for out of a whole list.
func onePage[M any](c *call, all []M) model.Page[M] {
	page := model.Page[M]{Paging: c.paging(), Items: all, Total: len(all)}
	if page.Size > 0 {
		first := min(min(page.Number-1, page.Total)*page.Size, page.Total)
		page.Items = all[first:min(first+page.Size, page.Total)]
	}
	return page
}
