package lowrank

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/par"
)

// problem is the normal form with its rows in the order of the layout, for factors of one width:
//
//	minimise (coupling + diag(diagonal))•VV' + offset + the terms of the side constraints
type problem struct {
	team *par.Team
	form *normal.Form
	*layout
	n, width int

	coupling *tall.Sparse // C off its diagonal
	diagonal []float64    // the diagonal of C, less the cost of the slack in a ball
	offset   float64
	side     *side // nil if there are no side constraints
	// elimination is nil if every row is in a constraint. The rows before its first are the kept ones.
	elimination *elimination
	kept        int

	// rowNorm is the absolute sum of each row of C. It estimates the curvature of the
	// objective in that row of V, and serves as the diagonal preconditioner.
	rowNorm []float64
	// trace is the largest possible ‖V‖² on the kept rows. A Free row counts as freeSquare.
	// boundedTrace is the part of the other rows.
	trace, boundedTrace float64
	// freeSquare is the mean squared norm of a Free row: first a guess, and then that at the last assessment.
	freeSquare float64
	// definiteCost says that there are Free rows, and that C is positive definite.
	definiteCost bool
	// frameAt is where the Λ of each group starts in a point's frames.
	frameAt []int

	// ones is long enough for any batch.
	ones []float64
	// sums holds two partial sums for each batch. They are added in a fixed order, whatever the threads do.
	sums [][2]float64
	// work is the modelled time so far, in seconds on one thread.
	work float64
}

// newProblem returns nil if the team was stopped.
func newProblem(t *par.Team, s *structure) *problem {
	f := s.form
	p := &problem{team: t, form: f, layout: newLayout(s), n: f.Block.Size, offset: f.Offset, definiteCost: s.definiteCost, freeSquare: 1}
	if t.Stopped() {
		return nil
	}
	p.diagonal, p.sums = make([]float64, p.n), make([][2]float64, len(p.batches))
	p.coupling = tall.NewSparse(p.n, p.n, func(add func(i, j int32, value float64)) {
		for _, e := range f.Block.C {
			i, j := p.position[e.Row], p.position[e.Col]
			if i == j {
				p.diagonal[i] = e.Value
				continue
			}
			add(i, j, e.Value)
			add(j, i, e.Value)
		}
	})
	if t.Stopped() {
		return nil
	}
	longest := batchRows
	p.frameAt = make([]int, 1, len(p.groups)+1)
	for k, g := range p.groups {
		longest, p.trace = max(longest, len(g.Rows)), p.trace+g.Trace()
		p.frameAt = append(p.frameAt, p.frameAt[k])
		switch g.Kind {
		case normal.Ball:
			// The slack 1 - ‖V_G‖² is eliminated, and its cost moves into the diagonal and the offset.
			p.offset += f.Bound(g.Constraint)
			for _, i := range g.Rows {
				p.diagonal[p.position[i]] -= f.Bound(g.Constraint)
			}
		case normal.Orthonormal:
			p.frameAt[k+1] += len(g.Rows) * len(g.Rows)
		}
	}
	p.boundedTrace = p.trace - float64(p.free.rows())
	p.ones = slices.Repeat([]float64{1}, longest)
	p.kept = p.n
	if s.unconstrained != nil {
		p.elimination = newElimination(p, s.unconstrained)
		if p.elimination == nil {
			return nil
		}
		p.kept = p.elimination.first
	}
	p.measureRowNorms()
	if len(f.Side) > 0 {
		p.setFreeSquare(guessFreeSquare(f))
		p.side = newSide(p)
	}
	return p
}

// measureRowNorms sets rowNorm. On a sphere, a multiple of I in C adds only a constant to the
// objective. So the diagonal counts there only as far as it differs from that of the group's first row.
func (p *problem) measureRowNorms() {
	p.rowNorm = make([]float64, p.n)
	for _, b := range p.batches {
		for i := b.row; i < b.row+b.rows(); i++ {
			p.rowNorm[i] = p.couplingNorm(i)
			if b.kind == normal.Sphere {
				p.rowNorm[i] += math.Abs(p.diagonal[i] - p.diagonal[i-(i-b.row)%b.size])
			} else {
				p.rowNorm[i] += math.Abs(p.diagonal[i])
			}
		}
	}
	least := leastRowNorm * p.meanRowNorm()
	if least == 0 {
		least = max(dense.MaxAbs(p.diagonal), 1)
	}
	for i, s := range p.rowNorm {
		p.rowNorm[i] = max(s, least)
	}
}

// couplingNorm is the absolute sum of a row of C off its diagonal. An unconstrained row j has
// no natural unit. So it counts by its term C_ij²/C_jj in the Schur complement, which has none either.
func (p *problem) couplingNorm(i int) (sum float64) {
	columns, values := p.coupling.Row(i)
	if p.elimination == nil {
		return dense.SumAbs(values)
	}
	for k, j := range columns {
		if int(j) < p.kept {
			sum += math.Abs(values[k])
		} else {
			sum += values[k] * values[k] / p.diagonal[j]
		}
	}
	return sum
}

func (p *problem) meanRowNorm() float64 { return dense.Sum(p.rowNorm[:p.kept]) / float64(p.kept) }

// meanSquare is the mean squared norm of a kept row of V.
func (p *problem) meanSquare() float64 { return p.trace / float64(p.kept) }

// meanRowSum is about the mean of Σ_j |C_ij|, with the whole diagonal included.
func (p *problem) meanRowSum() float64 {
	return p.meanRowNorm() + dense.SumAbs(p.diagonal[:p.kept])/float64(p.kept)
}

// setWidth sets the number of columns, and divides the work among the threads for it.
func (p *problem) setWidth(width int) {
	p.width = width
	seconds := func(b *batch) float64 {
		return passSeconds(b.rows(), p.coupling.Start[b.row+b.rows()]-p.coupling.Start[b.row], width)
	}
	p.all.divide(p.team.Threads(), seconds)
	if e := p.elimination; e != nil {
		p.last.divide(p.team.Threads(), seconds)
		e.solveSeconds = e.matrix.SolveSeconds(width)
	}
	for c := range p.colours {
		p.colours[c].divide(p.team.Threads(), seconds)
	}
}

// countPasses adds the time of some passes over the data to the work.
func (p *problem) countPasses(passes float64) { p.work += passes * p.passSeconds() }

func (p *problem) passSeconds() float64 {
	entries := len(p.coupling.Index)
	if p.side != nil {
		entries += sideEntries(len(p.side.pairs), len(p.side.byConstraint.Index), len(p.side.vectors.Index))
	}
	return passSeconds(p.n, entries, p.width)
}

// newFactor returns a zero n×width matrix.
func (p *problem) newFactor() []float64 { return dense.Allocate(p.n * p.width) }

func (p *problem) view(factor []float64) dense.Mat { return dense.View(factor, p.n, p.width) }

// totals adds up the partial sums of all batches.
func (p *problem) totals() (first, second float64) {
	for _, s := range p.sums {
		first += s[0]
		second += s[1]
	}
	return first, second
}
