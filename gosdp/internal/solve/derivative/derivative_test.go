package derivative

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

var roomy = &Context{Tol: 1e-7, Fits: func(float64) bool { return true }}

// randomPoint has one block with S ≻ 0, in a given role. Its constraints are the diagonal entries, or else a few
// entries each.
func randomPoint(rng *rand.Rand, r role, n, rank int, isDiagonal bool) *point {
	data, m := &model.Block{Cone: model.PSD, Size: n}, int32(n)
	entry := func(p, i, j int32, value float64) model.Entry {
		return model.Entry{Constraint: p, Row: min(i, j), Col: max(i, j), Value: value}
	}
	for i := range m {
		data.C = append(data.C, entry(model.Objective, i, i, 5), entry(model.Objective, i, (i+1)%m, rng.Float64()))
		if isDiagonal {
			data.A = append(data.A, entry(i, i, i, 1+rng.Float64()))
			continue
		}
		for range 1 + n/20 {
			data.A = append(data.A, entry(i, i, (i+rng.Int32N(m/2))%m, 1+rng.Float64()))
		}
	}
	data.C, data.A = model.Canonical(data.C), model.Canonical(data.A)
	p := &problem{b: make([]float64, m), blocks: []block{{data: newMatrices(data), role: r}}}
	v := zeros(n, rank)
	fillRandom(v.Data, rng)
	return p.at(par.Serial(), []dense.Mat{v}, make([]float64, m))
}

func eachPoint(t *testing.T, test func(t *testing.T, p *point, rng *rand.Rand)) {
	for seed := range 36 {
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		r, n, rank := role(seed%3), []int{7, 150}[seed/3%2], []int{3, 8, 11}[seed/6%3]
		if r == separable {
			r = approximate
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, randomPoint(rng, r, n, rank, seed < 18), rng) })
	}
}

func randomVector(p *point, rng *rand.Rand) vector {
	z := p.newVector()
	fillRandom(z.all, rng)
	return z
}

func TestKIsTheSymmetricJacobianOfTheResidual(t *testing.T) {
	eachPoint(t, func(t *testing.T, p *point, rng *rand.Rand) {
		team, z, other := par.Serial(), randomVector(p, rng), randomVector(p, rng)
		kz, kOther := p.newVector(), p.newVector()
		p.mul(team, kz, z)
		p.mul(team, kOther, other)
		if a, b := dense.Dot(other.all, kz.all), dense.Dot(z.all, kOther.all); !(math.Abs(a-b) < 1e-9) {
			t.Errorf("K is not symmetric: %g and %g", a, b)
		}
		// The residual is quadratic, so its central difference is exact.
		dense.Axpy(0.5, p.movedBack(team, z).residual.all, kz.all)
		dense.Scale(-1, z.all)
		dense.Axpy(-0.5, p.movedBack(team, z).residual.all, kz.all)
		if off := largest(kz.all); !(off < 1e-10) {
			t.Errorf("K·z is off the central difference by %g", off)
		}
	})
}

func TestEachRoleSolvesWithK(t *testing.T) {
	eachPoint(t, func(t *testing.T, p *point, rng *rand.Rand) {
		team, want, r := par.New(2, new(atomic.Bool)), randomVector(p, rng), p.newVector()
		defer team.Close()
		p.mul(team, r, want)
		z, _ := p.refine(team, p.factorAbove(team, 0, roomy), r, 1e-11, leastProgress)
		dense.Axpy(-1, want.all, z.all)
		if off := largest(z.all); !(off < 1e-8) {
			t.Errorf("the solution is off by %g", off)
		}
	})
}

// Refinement would hide a wrong element, so the factorisation is tested alone too.
func TestAnExactFactorisationNeedsNoRefinement(t *testing.T) {
	eachPoint(t, func(t *testing.T, p *point, rng *rand.Rand) {
		if p.hasRole(approximate) {
			return
		}
		team, want, r, z := par.Serial(), randomVector(p, rng), p.newVector(), p.newVector()
		p.mul(team, r, want)
		p.factor(team, denseShifts, roomy).solve(team, z, r)
		dense.Axpy(-1, want.all, z.all)
		if off := largest(z.all); !(off < 1e-4) {
			t.Errorf("the solution is off by %g", off)
		}
	})
}

func TestLocaliseLeavesOnlyTheRowsThatMove(t *testing.T) {
	rng, v, w, skew := newRandom(), zeros(500, 4), zeros(500, 4), zeros(4, 4)
	fillRandom(v.Data, rng)
	fillRandom(skew.Data, rng)
	dense.Axpy(-1, transposed(skew).Data, skew.Data)
	dense.Mul(par.Serial(), 1, v, skew, 0, w)
	w.Row(7)[2]++
	localise(par.Serial(), w, v)
	if rest := slices.Concat(rowsOf(w, 0, 7), rowsOf(w, 8, 500)); largest(rest) != 0 || !(math.Abs(w.At(7, 2)-1) < 1e-6) {
		t.Errorf("row 7 is %v, and the others reach %g", w.Row(7), largest(rest))
	}
}

func TestACurvedConeIsRefused(t *testing.T) {
	for _, cone := range []model.Cone{model.Exponential, model.Power, model.RelativeEntropy} {
		p := &model.Problem{Blocks: []model.Block{{Cone: cone, Size: 3}}}
		_, err := New(par.Serial(), p, nil, &Context{Name: func(int) string { return "it" }})
		if undefined := new(Undefined); !errors.As(err, &undefined) {
			t.Errorf("%v: %v", cone, err)
		}
	}
}
