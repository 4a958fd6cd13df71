package wording

import (
	"strings"

	"gatehouse/internal/model"
	"gatehouse/views/ui"
)

// Money writes a price or a cost exactly, with thousands separators and at least two decimals.
func Money(amount interface {
	Decimal(leastDecimals int) string
}) string {
	text := amount.Decimal(2)
	for i := strings.IndexByte(text, '.') - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// UnitRange names the units of a month that a pricing rule is for.
func UnitRange(rule model.PricingRule) string {
	switch rule.LastUnit {
	case 0:
		return ui.Number(rule.FirstUnit) + " and up"
	case rule.FirstUnit:
		return ui.Number(rule.FirstUnit)
	}
	return ui.Number(rule.FirstUnit) + " to " + ui.Number(rule.LastUnit)
}

// UnitPrice is what each of those units costs.
func UnitPrice(rule model.PricingRule) string {
	if rule.CostPerUnit == 0 {
		return "Free"
	}
	return Money(rule.CostPerUnit) + " each"
}
