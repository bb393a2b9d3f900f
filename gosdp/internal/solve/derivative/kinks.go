package derivative

import (
	"math"
	"math/rand/v2"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// This file deals with optima that are not strictly complementary.
//
// A weak direction of a block is a vector a with Xa = 0 and Sa = 0. K keeps the rank of X, and so holds a'·dX·a at
// zero. If its solution has a'·dS·a = 0 as well, then that solves the equations of every rank, and is the
// derivative. Otherwise one sign of the change would make S indefinite, and the optimum has a kink. A quadratic
// form that vanishes at a random vector of a space vanishes on all of it, so one weak direction is enough.

// zeroSlack is the size up to which an eigenvalue of S is zero.
func (p *point) zeroSlack() float64 { return max(leastZeroSlack, slackPerResidual*p.inaccuracy) }

// weakDirection returns a random weak direction of block k, or nil if it has none. It also reports whether S is
// semidefinite, without which the point is no optimum.
func (p *point) weakDirection(t *par.Team, k int, rng *rand.Rand) (a []float64, semidefinite bool) {
	b, h, v := &p.blocks[k], &p.curvatures[k], p.v[k]
	if b.kind == linear || b.kind == logDet {
		return nil, true
	}
	zeroSlack := p.zeroSlack()
	random := zeros(v.Rows, 1)
	fillRandom(random.Data, rng)
	switch b.role {
	case separable:
		for i, s := range h.diagonal {
			if s < -zeroSlack {
				return nil, false
			}
			if s > zeroSlack || v.Data[i] != 0 {
				random.Data[i] = 0
			}
		}
	case whole:
		s := spectrumOf(t, h.full)
		if !(s.values[0] >= -zeroSlack) {
			return nil, false
		}
		clear(random.Data)
		for l := 0; l < v.Rows && s.values[l] <= zeroSlack; l++ {
			dense.Axpy(rng.NormFloat64(), s.vectors.Row(l), random.Data)
		}
	default:
		if !p.projectOnNullSpace(t, k, random) {
			return nil, false
		}
	}
	if b.role != separable {
		removeRange(t, random.Data, v)
	}
	if dense.MaxAbs(random.Data) < significant {
		return nil, true
	}
	dense.Scale(1/min(dense.Norm(random.Data), 1), random.Data) // or a kink could hide behind a short draw
	return random.Data, true
}

func fillRandom(x []float64, rng *rand.Rand) {
	for i := range x {
		x[i] = rng.NormFloat64()
	}
}

// projectOnNullSpace takes a few steps of inverse iteration, a ← a - (S + σI)⁻¹·S·a, with a large sparse S. It
// reports whether S + σI is definite.
func (p *point) projectOnNullSpace(t *par.Team, k int, a dense.Mat) bool {
	const steps = 3
	s, n, zeroSlack := p.blocks[k].slack, a.Rows, p.zeroSlack()
	s.Set(1, p.y)
	precondition := func(out, in []float64) { copy(out, in) }
	if s.Factor(t, zeroSlack) {
		ordered := zeros(n, 1)
		precondition = func(out, in []float64) {
			for i, position := range s.Position() {
				ordered.Data[position] = in[i]
			}
			s.Solve(t, ordered)
			for i, position := range s.Position() {
				out[i] = ordered.Data[position]
			}
		}
	} else if !s.Within(t, zeroSlack) {
		return false
	}
	mul := func(out, in []float64) {
		p.curvatures[k].mul(t, dense.View(out, n, 1), dense.View(in, n, 1), zeroSlack)
	}
	for range steps {
		rest := zeros(n, 1)
		p.curvatures[k].mul(t, rest, a, 0)
		dense.Scale(-1, rest.Data)
		conjugateGradients(t, a.Data, rest.Data, polished, mul, precondition)
	}
	return true
}

// removeRange subtracts from a its projection onto the columns of v.
func removeRange(t *par.Team, a []float64, v dense.Mat) {
	gram, along, column := zeros(v.Cols, v.Cols), zeros(v.Cols, 1), dense.View(a, len(a), 1)
	dense.MulT(t, 1, v, v, 0, gram)
	gram.AddToDiagonal(roundingSquared)
	if dense.Cholesky(t, gram) {
		dense.MulT(t, 1, v, column, 0, along)
		dense.SolveLower(t, gram, along)
		dense.SolveUpper(t, gram, along)
		dense.Mul(t, -1, v, along, 1, column)
	}
}

// hasKink reports whether a'·dS·a is not zero in block k, where dS = dC - Σ y_p dA_p + Σ u_p A_p. size is that of
// the change. An a'Sa that is small but positive lets the data move some way before the kink, and that excuses a
// rate at which it lasts for a shortStep.
func (p *point) hasKink(t *par.Team, k int, a []float64, change *matrices, u []float64, size float64) bool {
	var sum, magnitudes float64
	addForm := func(m *matrices, y []float64, sign float64) {
		add := func(term float64) { sum, magnitudes = sum+sign*term, magnitudes+math.Abs(term) }
		entry := func(e model.Entry) { add(e.Multiplicity() * e.Value * a[e.Row] * a[e.Col]) }
		for _, term := range m.eachEntry(y, 0, entry) {
			along := 0.0
			for l, i := range term.Index {
				along += term.Value[l] * a[i]
			}
			add(term.Weight * along * along)
		}
	}
	withoutCost := *p.blocks[k].data
	withoutCost.C = nil
	addForm(change, p.y, 1)
	addForm(&withoutCost, u, -1)
	product := zeros(len(a), 1)
	p.curvatures[k].mul(t, product, dense.View(a, len(a), 1), 0)
	room := max(dense.Dot(a, product.Data), 0)
	return !(math.Abs(sum) <= p.consistent()*(magnitudes+size)+room*size/shortStep)
}
