package model_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gatehouse/internal/model"
)

func TestPricesAreReadAsTyped(t *testing.T) {
	for typed, want := range map[string]string{
		"20": "20.0", "  0.25  ": "0.25", ".5": "0.5", "3.": "3.0", "1.0e-04": "0.0001", "1,249.50": "1249.5", "0.10000": "0.1",
		"010": "10.0", "+7": "7.0", "2147483647": "2147483647.0",
	} {
		if price, err := model.ParsePrice(typed); err != nil || price.Decimal(1) != want {
			t.Errorf("%q gave %s, %v, want %s", typed, price.Decimal(1), err, want)
		}
	}
	for typed, cause := range map[string]string{
		"": "blank", "0.00001": "4 decimals", "-1": "from 0", "2147483647.0001": "from 0", "1e99": "from 0",
		"1,500": "point", "0,5": "point", "$5": "currency", "1/2": "number", "0x10": "number", "NaN": "number", "1e999999999": "number",
	} {
		if _, err := model.ParsePrice(typed); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gave %v, want an error with %q", typed, err, cause)
		}
	}
}

func TestAFeeKeepsEveryPrice(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 10_000 {
		if price := model.Price(random.Int64N(math.MaxInt32*10_000) >> random.IntN(40)); model.PriceOfFee(price.Fee()) != price {
			t.Fatalf("%d came back as %d", price, model.PriceOfFee(price.Fee()))
		}
	}
}

func TestEachUnitCostsWhatItsRangeSays(t *testing.T) {
	var tariff model.Tariff
	for _, rule := range []model.PricingRuleSettings{
		{FirstUnit: 3, LastUnit: 3, CostPerUnit: 10_000}, {FirstUnit: 1001, LastUnit: 10_000, CostPerUnit: 20}, {FirstUnit: 10_001, CostPerUnit: 15},
	} {
		tariff.Rules = append(tariff.Rules, model.PricingRule{PricingRuleSettings: rule})
	}
	for used, want := range map[int64]string{
		0: "0.00", 2: "0.00", 3: "1.00", 1000: "1.00", 1001: "1.002", 10_000: "19.00", 10_001: "19.0015", 12_000: "22.00",
		math.MaxInt64: "13835058055282167.7105",
	} {
		if got := tariff.CostOf(used).Decimal(2); got != want {
			t.Errorf("%d units cost %s, want %s", used, got, want)
		}
	}
}
