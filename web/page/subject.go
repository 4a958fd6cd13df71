package page

import (
	"context"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
)

// Subject is the name of a path parameter whose entity every page below it is about.
type Subject[T any] string

// Load finds the entity before each page, and gives the not-found page if there is none.
func (s Subject[T]) Load(find func(context.Context, model.ID) (T, error)) echo.MiddlewareFunc {
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			entity, err := find(c.Request().Context(), ID(c, string(s)))
			if err != nil {
				return err
			}
			c.Set(s.key(), entity)
			return next(c)
		}
	}
}

// In gives what Load found.
func (s Subject[T]) In(c echo.Context) T { return c.Get(s.key()).(T) }

func (s Subject[T]) key() string { return "subject." + string(s) }
