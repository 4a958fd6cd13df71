package queries

import (
	"math"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"gatehouse/internal/model"
)

// searchLookahead is how many matches beyond the page are counted. Counting all would read every row for the commonest words.
const searchLookahead = 1000

// PagedSearch is Paged in order of ID. If text is searched for, the query has to read every row, so it is run
// once for both the page and the total, and for IDs only, which a narrow index can answer.
func PagedSearch[T any](query *gorm.DB, search string, newestFirst bool, paging model.Paging, scopes ...func(*gorm.DB) *gorm.DB) (model.Page[T], error) {
	order := IDOrder(newestFirst)
	if model.Trim(search) == "" || paging.Size <= 0 {
		return Paged[T](query, order, paging, scopes...)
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
			page.Total, err = Count[T](query)
		}
		return page, err
	}
	counted := min(len(ids), paging.Size+searchLookahead)
	page.Total, page.More = skipped+counted, counted < len(ids)
	shown := query.Session(&gorm.Session{NewDB: true}).Where("id IN ?", ids[:min(len(ids), paging.Size)])
	page.Items, err = All[T](shown.Order(order).Scopes(scopes...))
	return page, err
}

// mostListed is how many matches in another table are worth naming in a query.
const mostListed = 2000

// Related is the condition that a column equals the key of one of the matches in another table.
// A few matches are listed. With many, looking at each row's own is quicker than gathering them all.
func Related(column string, matches *gorm.DB, key string) clause.Expr {
	matches = matches.Session(&gorm.Session{})
	var ids []model.ID
	// If this fails, the other form is as correct, and the query that holds it reports a lasting fault.
	if err := matches.Limit(mostListed+1).Pluck(key, &ids).Error; err == nil && len(ids) <= mostListed {
		return gorm.Expr(column+" IN (?)", ids)
	}
	return gorm.Expr("EXISTS (?)", matches.Select("1").Where(key+" = "+column))
}
