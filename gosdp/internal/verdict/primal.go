package verdict

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
)

// primalSide is X, measured against A(X) = weight·b, where the weight is 1 for a point and 0 for a ray.
// The error of an entry X_ij is relative to √(X_ii X_jj), so that is its magnitude among the terms.
type primalSide struct {
	*Checker
	blocks []model.Primal
	weight float64
	point  *model.Solution // nil for a ray

	diagonal        []float64 // by axis: |X_ii|, or the largest entry of a vector block
	residual, terms []float64 // by row
	objective       float64
	costTerms       float64 // the sum of the magnitudes of the terms of C•X
	trace           float64 // of the blocks that lie in a cone

	// What moving X into its cones could add to each residual, and to the objective.
	shiftInRow  []float64
	costOfShift float64
}

func (c *Checker) measurePrimal(t *par.Team, blocks []model.Primal, weight float64) *primalSide {
	m := len(c.problem.B)
	x := &primalSide{
		Checker: c, blocks: blocks, weight: weight, diagonal: make([]float64, c.axes.Count()),
		residual: make([]float64, m), terms: make([]float64, m), shiftInRow: make([]float64, m),
	}
	sums := make(rowSums, m+1)
	for p, b := range c.problem.B {
		sums.of(int32(p)).sum = -weight * b
	}
	var roots []float64
	for k := range c.problem.Blocks {
		roots = x.addBlock(t, k, sums, roots[:0])
	}
	x.objective, x.costTerms = sums.of(model.Objective).value(), sums.of(model.Objective).terms
	for p := range int32(m) {
		x.residual[p] += sums.of(p).value()
		x.terms[p] = sums.of(p).terms
	}
	for _, s := range c.primalConditions.slacks {
		x.terms[s.row] = max(0, x.terms[s.row]-weight*s.coefficient*x.diagonal[s.axis])
	}
	return x
}

// addBlock adds a block's share of each row. roots is workspace for each √|X_ii|, and is returned for the next block.
func (x *primalSide) addBlock(t *par.Team, k int, sums rowSums, roots []float64) []float64 {
	b, at := &x.problem.Blocks[k], primal.Reader(t, x.blocks[k])
	for i := range int32(b.Size) {
		entry, axis := math.Abs(at(i, i)), x.axes.Of(k, i)
		x.diagonal[axis] = max(x.diagonal[axis], entry)
		roots = append(roots, math.Sqrt(entry))
	}
	for axis := x.axes[k]; axis < x.axes[k+1] && b.Cone != model.Free && b.Cone != model.Quadratic; axis++ {
		x.trace += x.diagonal[axis]
	}
	sums.add(t, b.C, x.blocks[k], at, roots)
	sums.add(t, b.A, x.blocks[k], at, roots)
	for _, term := range b.RankOnes {
		length := 0.0
		for l, i := range term.Index {
			length += math.Abs(term.Value[l]) * roots[i]
		}
		sums.of(term.Constraint).terms += math.Abs(term.Weight) * length * length
	}
	primal.AddQuadraticForms(t, x.residual, x.blocks[k].Matrix, b.RankOnes)
	return roots
}

// testRows makes tests 1 and 2 on the residuals.
func (x *primalSide) testRows(l *limits, r *Report) {
	norm := dense.Norm(x.residual)
	r.Errors[PrimalResidual] = norm / l.divisor
	if norm > l.absolute {
		norm = 0
		for p, residual := range x.residual {
			norm = math.Hypot(norm, l.unexplained(p, math.Abs(residual)))
		}
	}
	r.Excess.Errors[PrimalResidual] = norm / l.absolute
	for p := range x.residual {
		if excess := l.excess(p, x.violation(p)); excess > r.Excess.Rows {
			r.Excess.Rows, r.WorstRow = excess, p
		}
	}
}

// testCones tests whether X lies in its cones. It finds the shift of each diagonal entry that would bring X into them, and
// repeats the test of the rows with the most that those shifts could add to the residuals. ofPoint is nil for a ray.
func (x *primalSide) testCones(t *par.Team, l *limits, ofPoint *pointSizes, r *Report) {
	shifts := x.shiftsIntoCones(t)
	violation := dense.MaxAbs(shifts)
	r.Errors[PrimalCone] = violation / l.divisor
	if violation != 0 {
		x.addShifts(shifts)
	}
	if violation != 0 || r.Ray {
		x.testRows(l, r)
	}
	if violation > l.absolute {
		violation = 0
		for axis, shift := range shifts {
			violation = max(violation, shift-l.rounding*ofPoint.ofVariable(axis))
		}
	}
	r.Excess.Errors[PrimalCone] = violation / l.absolute
}

func (x *primalSide) shiftsIntoCones(t *par.Team) []float64 {
	shifts := make([]float64, x.axes.Count())
	for k := range x.problem.Blocks {
		own, block := shifts[x.axes[k]:x.axes[k+1]], x.blocks[k]
		switch properties := x.problem.Blocks[k].Cone.Properties(); {
		case properties.Matrix:
			violation := block.Matrix.Violation(t)
			for i := range own {
				own[i] = violation * block.Matrix.ViolationUnit(int32(i))
			}
		case x.problem.Blocks[k].Cone == model.Quadratic && x.weight == 0: // along a ray its quadratic cost would outgrow the linear one
			for i, v := range block.Vector {
				own[i] = math.Abs(v)
			}
		case properties.Separable:
			for i := range own {
				own[i] = properties.Violation(block.Vector[i : i+1])
			}
		default:
			own[0] = x.problem.Blocks[k].ViolationBeside(t, block.Vector, x.partnerOfX(k))
		}
	}
	return shifts
}

// addShifts notes what the shifts would add to each row and to the objective.
func (x *primalSide) addShifts(shifts []float64) {
	x.problem.EachCoefficient(x.axes, func(p, i, j int32, value float64) {
		switch {
		case i != j:
		case p == model.Objective:
			x.costOfShift += math.Abs(value) * shifts[i]
		default:
			x.shiftInRow[p] += math.Abs(value) * shifts[i]
		}
	})
}

// violation bounds the residual of a row, once X has been shifted into its cones.
func (x *primalSide) violation(p int) float64 {
	return math.Abs(x.residual[p]) + x.shiftInRow[p]
}

// effectOnObjective is what the residuals could move the objective by, to first order.
// A factorisation finds X in its cone only to within rounding, so that counts too.
func (x *primalSide) effectOnObjective(y []float64) float64 {
	effect := x.costOfShift + epsilon*x.costTerms
	for p, v := range y {
		effect += math.Abs(v) * x.violation(p)
	}
	return effect
}
