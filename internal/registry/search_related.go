package registry

import (
	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"gatehouse/internal/model"
)

// mostListed is how many matches in another table are worth naming in a query.
const mostListed = 2000

// related is the condition that a column equals the key of one of the matches in another table.
// A few matches are listed. With many, looking at each row's own is quicker than gathering them all.
func related(column string, matches *gorm.DB, key string) clause.Expr {
	matches = matches.Session(&gorm.Session{})
	var ids []model.ID
	// If this fails, the other form is as correct, and the query that holds it reports a lasting fault.
	if err := matches.Limit(mostListed+1).Pluck(key, &ids).Error; err == nil && len(ids) <= mostListed {
		return gorm.Expr(column+" IN (?)", ids)
	}
	return gorm.Expr("EXISTS (?)", matches.Select("1").Where(key+" = "+column))
}
