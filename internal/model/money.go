package model

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strings"
)

const (
	priceDecimals = 4
	priceScale    = 10_000
	maxPrice      = Price(math.MaxInt32 * priceScale)
)

// Price is an amount of money in ten-thousandths, so that arithmetic on it is exact. It has no currency.
type Price int64

var (
	decimalNumber = regexp.MustCompile(`^[-+]?(\d{1,30}(\.\d{0,30})?|\.\d{1,30})([eE][-+]?\d{1,2})?$`)
	// groupedPrice needs its point: 1,500 is one and a half in much of the world.
	groupedPrice = regexp.MustCompile(`^[1-9]\d{0,2}(,\d{3})+\.\d+$`)
)

// ParsePrice reads a decimal number. The error continues a field's name.
func ParsePrice(typed string) (Price, error) {
	if typed = Trim(typed); groupedPrice.MatchString(typed) {
		typed = strings.ReplaceAll(typed, ",", "")
	}
	if typed == "" {
		return 0, errors.New(Blank)
	}
	if !decimalNumber.MatchString(typed) {
		return 0, errors.New("must be a number such as 1500 or 0.25, with a point for decimals and no currency")
	}
	amount, _ := new(big.Rat).SetString(typed) // the pattern admits nothing that it cannot read
	switch amount.Mul(amount, big.NewRat(priceScale, 1)); {
	case amount.Sign() < 0 || amount.Cmp(big.NewRat(int64(maxPrice), 1)) > 0:
		return 0, fmt.Errorf("must be from 0 to %d", math.MaxInt32)
	case !amount.IsInt():
		return 0, fmt.Errorf("can have at most %d decimals", priceDecimals)
	}
	return Price(amount.Num().Int64()), nil
}

// PriceOfFee rounds a plan's fee to four decimals. A float holds every valid price closely enough to give it back.
func PriceOfFee(fee float64) Price { return Price(math.Round(fee * priceScale)) }

// Fee is the price as a plan stores it.
func (p Price) Fee() float64 { return float64(p) / priceScale }

// Times is what so many units cost.
func (p Price) Times(units int64) Cost {
	return Cost{new(big.Int).Mul(big.NewInt(int64(p)), big.NewInt(units))}
}

// Decimal is Cost.Decimal for a price.
func (p Price) Decimal(leastDecimals int) string { return p.Times(1).Decimal(leastDecimals) }

// Cost is a sum of prices, which no usage can overflow. Its zero value is nothing.
type Cost struct {
	tenThousandths *big.Int
}

func (c Cost) amount() *big.Int {
	if c.tenThousandths == nil {
		return new(big.Int)
	}
	return c.tenThousandths
}

// Plus gives the sum.
func (c Cost) Plus(other Cost) Cost { return Cost{new(big.Int).Add(c.amount(), other.amount())} }

// Decimal writes the exact amount, with trailing zeros only up to leastDecimals, which is from 1 to 4.
func (c Cost) Decimal(leastDecimals int) string {
	text := new(big.Rat).SetFrac(c.amount(), big.NewInt(priceScale)).FloatString(priceDecimals)
	kept := len(text) - priceDecimals + leastDecimals
	return text[:kept] + strings.TrimRight(text[kept:], "0")
}
