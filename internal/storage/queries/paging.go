package queries

import (
	"math"

	"gorm.io/gorm"

	"gatehouse/internal/model"
)

// Paged counts the rows that the query selects and gives one page of them. Scopes apply to the page only.
func Paged[T any](query *gorm.DB, order string, paging model.Paging, scopes ...func(*gorm.DB) *gorm.DB) (model.Page[T], error) {
	paging.Number = min(max(paging.Number, 1), math.MaxInt32)
	page := model.Page[T]{Paging: paging}
	query = query.Session(&gorm.Session{})
	var total int64
	if err := query.Model(new(T)).Count(&total).Error; err != nil || total == 0 {
		return page, err
	}
	if page.Total = int(total); paging.Size > 0 {
		query = query.Offset((paging.Number - 1) * paging.Size).Limit(paging.Size)
	}
	err := query.Order(order).Scopes(scopes...).Find(&page.Items).Error
	return page, err
}
