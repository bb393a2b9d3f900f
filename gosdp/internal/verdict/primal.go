package verdict

import (
	"math"

	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
	"gosdp/gosdp/internal/psd"
)

// primalSide is X, measured against A(X) = weight·b.
//
// The size of a row is |b_p| + Σ|a X_ij|. An entry X_ij is known only to some
// part of √(X_ii X_jj), its range, so the ranges count too: in full where b_p is
// zero, since the terms of such a row may all vanish, and otherwise at rangeShare.
type primalSide struct {
	*Checker
	blocks []model.Primal
	weight float64

	diagonal       []float64 // by axis: |X_ii|, or the largest entry of a vector block
	residual, size []float64 // by row
	largest        []float64 // by row: its largest coefficient
	objective      float64
	costTerms      float64 // Σ|c X_ij|
	costRanges     float64 // Σ|c|√(X_ii X_jj)

	// What moving X into its cones could add to each residual, and to the objective.
	shifts     []float64 // by axis: the move itself
	lift       []float64
	costOfLift float64

	// Made when first needed.
	ties      *ties
	faceSizes []float64
}

const rangeShare = 1e-3

func (c *Checker) measurePrimal(t *par.Team, blocks []model.Primal, weight float64) *primalSide {
	m := len(c.problem.B)
	x := &primalSide{
		Checker: c, blocks: blocks, weight: weight, diagonal: make([]float64, c.axes.Count()),
		residual: make([]float64, m), size: make([]float64, m), largest: make([]float64, m),
	}
	for p, b := range c.problem.B {
		x.residual[p], x.size[p] = -weight*b, math.Abs(weight*b)
	}
	var roots []float64
	for k := range c.problem.Blocks {
		roots = x.addBlock(t, k, roots[:0])
	}
	return x
}

// reader returns a function that gives the entries of a block.
func (x *primalSide) reader(t *par.Team, k int) func(i, j int32) float64 {
	if x.problem.Blocks[k].Cone.Properties().Matrix {
		return x.blocks[k].Matrix.NewReader(t).At
	}
	vector := x.blocks[k].Vector
	return func(i, _ int32) float64 { return vector[i] }
}

// addBlock adds a block's share of each row. It returns roots, its room for each √|X_ii|.
func (x *primalSide) addBlock(t *par.Team, k int, roots []float64) []float64 {
	b, at := &x.problem.Blocks[k], x.reader(t, k)
	for i := range int32(b.Size) {
		entry, axis := math.Abs(at(i, i)), x.axes.Of(k, i)
		x.diagonal[axis] = max(x.diagonal[axis], entry)
		roots = append(roots, math.Sqrt(entry))
	}
	if x.axes[k+1]-x.axes[k] < int32(b.Size) { // one axis for all entries, of which any may vanish
		for i := range roots {
			roots[i] = max(roots[i], math.Sqrt(rangeShare*x.diagonal[x.axes[k]]))
		}
	}
	for _, e := range b.C {
		coefficient := e.Multiplicity() * e.Value
		term := coefficient * at(e.Row, e.Col)
		x.objective += term
		x.costTerms += math.Abs(term)
		x.costRanges += math.Abs(coefficient) * roots[e.Row] * roots[e.Col]
	}
	for part := range b.Parts() {
		var sum, lost, terms, ranges, largest float64
		for _, e := range part.Entries {
			coefficient := e.Multiplicity() * e.Value
			term := coefficient * at(e.Row, e.Col)
			sum, lost = addExactly(sum, lost, term)
			terms += math.Abs(term)
			magnitude := math.Abs(coefficient)
			ranges += magnitude * roots[e.Row] * roots[e.Col]
			if magnitude > largest {
				largest = magnitude
			}
		}
		for _, term := range part.RankOnes {
			reach, square := 0.0, 0.0
			for l, i := range term.Index {
				reach += math.Abs(term.Value[l]) * roots[i]
				square = max(square, term.Value[l]*term.Value[l])
			}
			terms += math.Abs(term.Weight) * reach * reach
			largest += math.Abs(term.Weight) * square
		}
		p := part.Constraint
		if x.weight*x.problem.B[p] != 0 {
			ranges *= rangeShare
		}
		x.residual[p] += sum + lost
		x.size[p] += max(terms, ranges)
		x.largest[p] = max(x.largest[p], largest)
	}
	if len(b.RankOnes) > 0 {
		addQuadraticForms(t, x.residual, x.blocks[k].Matrix, b.RankOnes)
	}
	return roots
}

// addExactly adds a term to a sum, and its rounding error to lost. In a long row
// such as e'Xe = 0 that error would else be all of the residual, and y is large there.
func addExactly(sum, lost, term float64) (float64, float64) {
	next := sum + term
	added := next - sum
	return next, lost + (sum - (next - added)) + (term - added)
}

// addQuadraticForms adds Weight·v'Xv to the product of each term's constraint.
func addQuadraticForms(t *par.Team, products []float64, x *psd.Matrix, terms []model.RankOne) {
	var long []model.RankOne
	reader := x.NewReader(t)
	for _, r := range terms {
		if len(r.Index) >= model.LongTerm {
			long = append(long, r)
			continue
		}
		for k, i := range r.Index {
			sum := r.Value[k] * reader.At(i, i)
			for l := k + 1; l < len(r.Index); l++ {
				sum += 2 * r.Value[l] * reader.At(i, r.Index[l])
			}
			products[r.Constraint] += r.Weight * r.Value[k] * sum
		}
	}
	for ; len(long) > 0; long = long[min(dense.Lanes, len(long)):] {
		n, width := x.Size(), min(dense.Lanes, len(long))
		v := dense.View(make([]float64, n*width), n, width)
		for lane, r := range long[:width] {
			for k, i := range r.Index {
				v.Row(int(i))[lane] = r.Value[k]
			}
		}
		x.Mul(t, v, v)
		for lane, r := range long[:width] {
			for k, i := range r.Index {
				products[r.Constraint] += r.Weight * r.Value[k] * v.At(int(i), lane)
			}
		}
	}
}

// enterCones returns how far the least eigenvalue of X is below zero. What is
// judged from then on is the X that a shift along each axis has brought into the cones.
func (x *primalSide) enterCones(t *par.Team) float64 {
	shifts := make([]float64, x.axes.Count())
	for k := range x.problem.Blocks {
		own, block := shifts[x.axes[k]:x.axes[k+1]], x.blocks[k]
		switch properties := x.problem.Blocks[k].Cone.Properties(); {
		case properties.Matrix:
			violation := block.Matrix.Violation(t)
			for i := range own {
				own[i] = violation * block.Matrix.ViolationUnit(int32(i))
			}
		case x.problem.Blocks[k].Cone == model.Quadratic && x.weight == 0: // along a ray its cost would outgrow any gain
			for i, v := range block.Vector {
				own[i] = math.Abs(v)
			}
		case properties.Separable:
			for i := range own {
				own[i] = properties.Violation(block.Vector[i : i+1])
			}
		default:
			own[0] = x.problem.Blocks[k].Violation(block.Vector)
		}
	}
	violation := dense.MaxAbs(shifts)
	if violation == 0 {
		return 0
	}
	x.shifts, x.ties = shifts, nil
	x.lift = make([]float64, len(x.residual))
	x.problem.EachCoefficient(x.axes, func(p, i, j int32, value float64) {
		switch {
		case i != j:
		case p == model.Objective:
			x.costOfLift += math.Abs(value) * shifts[i]
		default:
			x.lift[p] += math.Abs(value) * shifts[i]
		}
	})
	return violation
}

// miss is the most by which a row may be unmet.
func (x *primalSide) miss(p int) float64 {
	if x.lift == nil {
		return math.Abs(x.residual[p])
	}
	return math.Abs(x.residual[p]) + x.lift[p]
}

// effectOnObjective is what the residuals could move the objective by, to first order.
func (x *primalSide) effectOnObjective(y []float64) float64 {
	effect := x.costOfLift
	for p, v := range y {
		effect += math.Abs(v) * x.miss(p)
	}
	return effect
}

// roundingOfSlack bounds the rounding error in any entry of C - Σ y_p A_p.
func (x *primalSide) roundingOfSlack(y []float64) float64 {
	return epsilon * (x.largestCost + sumOfMagnitudes(y, x.largest))
}

// worstRow returns the largest miss of a row over its size. Only where that is
// not allowed is it worth finding out how much each row matters.
func (x *primalSide) worstRow(t *par.Team, allowed float64) (largest float64, row int) {
	for p, size := range x.size {
		relative := worst(ratio(x.miss(p), size))
		if relative > allowed && x.weight*x.problem.B[p] == 0 && !math.IsInf(x.miss(p), 0) {
			relative = x.vanishingRow(t, p, relative, allowed)
		}
		if relative > largest {
			largest, row = relative, p
		}
	}
	return largest, row
}

// vanishingRow is the error of a row without a constant, whose own terms may all tend to zero.
func (x *primalSide) vanishingRow(t *par.Team, p int, relative, allowed float64) float64 {
	onFace := math.Inf(1)
	if x.weight != 0 {
		onFace = worst(x.miss(p) / x.faceSize(p))
	}
	if onFace <= allowed {
		return onFace
	}
	return min(onFace, worst(x.significance(t).rows[p]*min(relative, 1/epsilon)))
}

// eachTerm visits the magnitude of each term of C•X and of the rows.
func (x *primalSide) eachTerm(t *par.Team, visit func(constraint, i, j int32, magnitude float64)) {
	for k := range x.problem.Blocks {
		b, at := &x.problem.Blocks[k], x.reader(t, k)
		for _, list := range [2][]model.Entry{b.C, b.A} {
			for _, e := range list {
				i, j, entry := x.axes.Of(k, e.Row), x.axes.Of(k, e.Col), math.Abs(at(e.Row, e.Col))
				if x.shifts != nil && e.Row == e.Col { // a row that holds X_ii at zero matters if X_ij does
					entry += x.shifts[i]
				}
				visit(e.Constraint, i, j, math.Abs(e.Multiplicity()*e.Value)*entry)
			}
		}
		for _, term := range b.RankOnes {
			for l, i := range term.Index {
				axis := x.axes.Of(k, i)
				visit(term.Constraint, axis, axis, math.Abs(term.Weight)*term.Value[l]*term.Value[l]*x.diagonal[axis])
			}
		}
	}
}

// significance spreads from the rows whose b is not zero, or on a ray from the objective.
func (x *primalSide) significance(t *par.Team) *ties {
	if x.ties != nil {
		return x.ties
	}
	x.ties = newTies(len(x.residual), x.axes.Count())
	largest := make([]float64, len(x.residual)+1) // of the objective's terms, then of each row's
	x.eachTerm(t, func(p, _, _ int32, magnitude float64) { largest[p+1] = max(largest[p+1], magnitude) })
	for p, size := range x.size { // where all terms vanish beside their ranges, none of them matters
		largest[p+1] = max(largest[p+1], rangeShare*size)
	}
	x.eachTerm(t, func(p, i, j int32, magnitude float64) {
		share := ratio(magnitude, largest[p+1])
		if p != model.Objective {
			x.ties.add(p, i, j, share)
		} else if x.weight == 0 {
			x.ties.anchorAxes(i, j, share)
		}
	})
	for p, b := range x.problem.B {
		if x.weight*b != 0 {
			x.ties.rows[p] = 1
		}
	}
	if x.weight != 0 {
		x.anchorLogDets(x.ties)
	}
	x.ties.spread(t)
	return x.ties
}
