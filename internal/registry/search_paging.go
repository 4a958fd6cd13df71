package registry

import (
	"math"

	"gorm.io/gorm"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
)

// searchLookahead is how many matches beyond the page are counted. Counting all would read every row for the commonest words.
const searchLookahead = 1000

// pagedSearch is database.Paged in order of ID. If text is searched for, the query has to read every row, so it is run
// once for both the page and the total, and for IDs only, which a narrow index can answer.
func pagedSearch[T any](query *gorm.DB, search string, newestFirst bool, paging model.Paging, scopes ...func(*gorm.DB) *gorm.DB) (model.Page[T], error) {
	order := idOrder(newestFirst)
	if model.Trim(search) == "" || paging.Size <= 0 {
		return database.Paged[T](query, order, paging, scopes...)
	}
	paging.Number = min(max(paging.Number, 1), math.MaxInt32)
	page, skipped := model.Page[T]{Paging: paging}, (paging.Number-1)*paging.Size
	query = query.Session(&gorm.Session{})
	var ids []model.ID
	err := query.Model(new(T)).Order(order).Offset(skipped).Limit(paging.Size+searchLookahead+1).Pluck("id", &ids).Error
	if err != nil {
		return page, err
	}
	if len(ids) == 0 {
		if skipped > 0 {
			page.Total, err = count[T](query)
		}
		return page, err
	}
	counted := min(len(ids), paging.Size+searchLookahead)
	page.Total, page.More = skipped+counted, counted < len(ids)
	shown := query.Session(&gorm.Session{NewDB: true}).Where("id IN ?", ids[:min(len(ids), paging.Size)])
	page.Items, err = all[T](shown.Order(order).Scopes(scopes...))
	return page, err
}
