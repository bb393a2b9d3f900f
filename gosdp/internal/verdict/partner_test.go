package verdict

import (
	"math"
	"testing"

	"gosdp/gosdp/internal/algebra/entropy"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// The least t ≥ x·log(x/y) with x = 2 and y = 1 is 2·log 2, with the multipliers 1 + log 2 and -2.
// Each false claim below has no residual and no gap, so that only the test of a cone can refuse it.
func TestClaimsOnARelativeEntropyCone(t *testing.T) {
	cone, _ := entropy.New(entropy.Definition{Order: 1})
	p := &model.Problem{B: []float64{2, 1}, Blocks: []model.Block{{
		Cone: model.RelativeEntropy, Size: 3, Entropy: cone, C: []model.Entry{{Constraint: model.Objective, Value: 1}},
		A: []model.Entry{{Row: 1, Col: 1, Value: 1}, {Constraint: 1, Row: 2, Col: 2, Value: 1}},
	}}}
	point := func(shift float64) *model.Solution {
		return &model.Solution{X: []model.Primal{{Vector: []float64{2*math.Ln2 + shift, 2, 1}}}, Y: []float64{1 + math.Ln2, -2 + shift}}
	}
	check := func(s *model.Solution) Report { return New(p, Hints{}, 1e-7).Check(par.Serial(), s) }
	if r := check(point(0)); !r.Accepted() {
		t.Errorf("the optimum is refused: %+v", r)
	}
	if r := check(point(-1e-5)); r.Accepted() || r.Errors[PrimalCone] < 1e-6 || r.Errors[DualCone] != 0 {
		t.Errorf("an x outside the cone has the report %+v", r)
	}
	if r := check(point(1e-5)); r.Accepted() || r.Errors[DualCone] < 1e-6 || r.Errors[PrimalCone] != 0 {
		t.Errorf("an s outside the dual cone has the report %+v", r)
	}

	// With t = 1 as a third constraint there is no feasible point, and with t = 1.4 there is.
	p.Blocks[0].A = append(p.Blocks[0].A, model.Entry{Constraint: 2, Value: 1})
	for bound, ray := range map[float64][]float64{1: {1 + math.Ln2, -2.1, -1}, 1.4: {1 + math.Ln2, -1.9, -1}} {
		p.B = []float64{2, 1, bound}
		if r := check(&model.Solution{Claim: model.PrimalInfeasible, Y: ray}); r.Accepted() != (bound == 1) {
			t.Errorf("with t = %g, a ray has the report %+v", bound, r)
		}
	}
}
