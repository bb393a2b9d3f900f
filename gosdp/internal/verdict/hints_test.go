package verdict

import (
	"math"
	"slices"
	"testing"

	"gosdp/gosdp/internal/model"
)

func TestTheFactoringErrorIsMeasuredOnTheGivenEntries(t *testing.T) {
	const n, multiplier, off = 2 * model.LongTerm, 1e3, 0x1p-47
	term := model.RankOne{Weight: 1, Value: slices.Repeat(vec{1}, n)}
	for i := range int32(n) {
		term.Index = append(term.Index, i)
	}
	factored := &model.Block{Cone: model.PSD, Size: n, RankOnes: []model.RankOne{term}}
	exact := slices.Collect(term.Entries())
	allOff := slices.Clone(exact)
	for k := range allOff {
		allOff[k].Value += off
	}
	// off·ee' has the norm off·n.
	for name, c := range map[string]struct {
		entries []model.Entry
		want    float64
	}{
		"the same entries": {exact, 0},
		"all a little off": {allOff, multiplier * off * n},
		"one entry short":  {exact[1:], multiplier * FactoredTolerance * n},
	} {
		got := boundFactoringError(factored, &model.Block{Cone: model.PSD, Size: n, A: c.entries}, vec{-multiplier})
		if math.Abs(got-c.want) > 1e-12*c.want {
			t.Errorf("%s: the bound is %g, not %g", name, got, c.want)
		}
	}
}
