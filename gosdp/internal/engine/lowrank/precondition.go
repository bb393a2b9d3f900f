package lowrank

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model/slack"
)

// preconditioner is a positive definite M that resembles the Hessian. Conjugate gradients apply it to
// a residual R in three stages, of which the first and the last are part of their own passes over the batches.
type preconditioner interface {
	// update prepares for a step from x.
	update(x *point)
	// load takes the rows of R in one batch.
	load(b *batch, residual []float64)
	// solve finds Z, the tangent part of M⁻¹R, and returns R•Z.
	solve(x *point, residual []float64) float64
	// turn sets the rows of the direction in one batch to βP - Z.
	turn(t *par.Team, b *batch, direction, residual []float64, beta float64)
}

// jacobi is the diagonal preconditioner, with one number for each group.
type jacobi struct {
	*problem
	inverseNorm []float64 // M⁻¹, by group
	measuredAt  float64   // the problem's work at the last measurement
}

func newJacobi(p *problem) *jacobi {
	return &jacobi{problem: p, inverseNorm: make([]float64, len(p.groups))}
}

// update measures M again from time to time, as only the side constraints make it depend on the point.
func (j *jacobi) update(x *point) {
	if j.side != nil && j.work-j.measuredAt >= jacobiRenewalPasses*j.passSeconds() {
		j.measure(x)
	}
}

// measure takes the mean curvature of each group's rows.
func (j *jacobi) measure(x *point) {
	j.measuredAt = j.work
	arena := j.team.Scratch()
	defer arena.Release(arena.Mark())
	rows := arena.Take(j.n)
	copy(rows, j.rowNorm)
	if j.side != nil {
		j.side.addCurvature(rows, x)
	}
	for _, b := range j.batches {
		for k := range b.count {
			j.inverseNorm[b.group+k] = float64(b.size) / dense.Sum(rows[b.row+k*b.size:][:b.size])
		}
	}
}

func (j *jacobi) load(b *batch, residual []float64) {
	var room [batchRows]float64
	squares, rows := room[:b.count], b.ofRows(residual, j.width)
	tall.Dots(squares, rows, rows, b.size*j.width)
	j.sums[b.number][0] = dense.Dot(squares, b.ofGroups(j.inverseNorm))
}

func (j *jacobi) solve(*point, []float64) float64 {
	total, _ := j.totals()
	return total
}

func (j *jacobi) turn(_ *par.Team, b *batch, direction, residual []float64, beta float64) {
	var weights, betas [batchRows]float64
	for k, inverseNorm := range b.ofGroups(j.inverseNorm) {
		weights[k], betas[k] = -inverseNorm, beta
	}
	rows := b.ofRows(direction, j.width)
	tall.Combine(rows, weights[:b.count], b.ofRows(residual, j.width), betas[:], rows, b.size*j.width)
}

// longestRadius is the length, in the norm of M, of a step that moves every group by about its own length.
func (j *jacobi) longestRadius() float64 {
	total := 0.0
	for k, g := range j.groups {
		total += j.groupTrace(g) / j.inverseNorm[k]
	}
	return math.Sqrt(total)
}

// cholesky is the preconditioner M = S + σD, by a sparse factor. The Hessian is S on the tangent space, so
// this M removes the slow, smooth modes that hold Jacobi's back on long or unevenly weighted graphs.
//
// S is indefinite until the optimum, and the shift σ makes up for that. D has the row norms of C, but is zero
// on the unconstrained rows, so that on the others M⁻¹ is the inverse of the Schur complement of eliminate.go, shifted.
type cholesky struct {
	*problem
	matrix *slack.Matrix
	units  []float64 // D, by row of the form
	place  []int32   // for each row, its row in the solves
	shift  float64   // σ, or zero if the matrix has no factor
	// solved holds R and then M⁻¹R in the order of the solves, and z holds Z.
	solved dense.Mat
	z      []float64

	factorSeconds, solveSeconds float64
	// factoredAt is the problem's work at the last factorisation, and lastShift the shift that succeeded there.
	factoredAt, lastShift float64
	timings               *engine.Timings
}

func newCholesky(p *problem, matrix *slack.Matrix, timings *engine.Timings) *cholesky {
	c := &cholesky{problem: p, matrix: matrix, factorSeconds: matrix.FactorSeconds(), timings: timings}
	c.units, c.place = make([]float64, p.n), make([]int32, p.n)
	for _, g := range p.groups {
		norm := 0.0
		for _, i := range g.Rows {
			c.place[p.position[i]] = matrix.Position()[i]
			norm += p.rowNorm[p.position[i]] / float64(len(g.Rows))
		}
		for _, i := range g.Rows {
			if g.Kind != normal.Unconstrained {
				c.units[i] = norm
			}
		}
	}
	return c
}

// factor factors S + σD for the given multipliers, with the first of shift, shiftGrowth·shift, ... that is enough.
func (c *cholesky) factor(y []float64, shift float64) bool {
	if c.side != nil {
		shift = max(shift, leastShiftWithPenalty)
	}
	c.setWidth()
	c.matrix.Set(1, y)
	units := make([]float64, c.n)
	c.matrix.Units = units
	for c.shift = max(shift, leastPreconditionerShift); c.shift < mostPreconditionerShift; c.shift *= shiftGrowth {
		dense.Combine(c.team, units, c.shift, c.units, 0, c.units)
		c.elimination.anchor(units)
		c.timings.Factorisations++
		c.work += c.factorSeconds
		if c.matrix.Factor(c.team, 1) {
			c.factoredAt, c.lastShift = c.work, c.shift
			return true
		}
		if c.team.Stopped() {
			break
		}
	}
	c.shift = 0
	return false
}

// update renews the factor once the steps since the last one have cost enough to hide its time.
// The smaller the shift, the better M. The descent that remains, spread over all rows, is about the least that will do.
func (c *cholesky) update(x *point) {
	c.setWidth()
	if c.shift > 0 && c.work-c.factoredAt < renewalSpacing*c.factorSeconds {
		return
	}
	c.factor(c.multipliers(x, 0), max(c.lastShift/shiftGrowth, x.descent/(c.meanRowNorm()*c.trace)))
}

// setWidth allocates for the problem's width, if that has changed.
func (c *cholesky) setWidth() {
	if c.solved.Cols == c.width {
		return
	}
	c.solved, c.z = c.view(c.newFactor()), c.newFactor()
	c.solveSeconds = c.matrix.SolveSeconds(c.width)
}

func (c *cholesky) load(b *batch, residual []float64) {
	tall.ScatterRows(c.solved.Data, b.ofRows(residual, c.width), c.place[b.row:][:b.rows()], c.width)
}

// unload copies the rows of the solution in one batch to z.
func (c *cholesky) unload(b *batch, z []float64) {
	tall.GatherRows(b.ofRows(z, c.width), c.solved.Data, c.place[b.row:][:b.rows()], c.width)
}

func (c *cholesky) solve(x *point, residual []float64) float64 {
	c.matrix.Solve(c.team, c.solved)
	c.work += c.solveSeconds
	type args struct {
		*cholesky
		x        *point
		residual []float64
	}
	forBatches(c.team, &c.all, args{c, x, residual}, func(a args, t *par.Team, b *batch) {
		a.unload(b, a.z)
		z := b.ofRows(a.z, a.width)
		a.project(t, a.x, b, z)
		a.sums[b.number][0] = dense.Dot(z, b.ofRows(a.residual, a.width))
	})
	total, _ := c.totals()
	return total
}

func (c *cholesky) turn(t *par.Team, b *batch, direction, _ []float64, beta float64) {
	rows := b.ofRows(direction, c.width)
	dense.Combine(t, rows, beta, rows, -1, b.ofRows(c.z, c.width))
}

// smooth improves a random factor by inverse iteration, V ← M⁻¹V, retracted after each step. That leaves the
// lowest eigenvectors of C, which for a synchronisation problem with small noise are nearly the solution.
func (c *cholesky) smooth(v []float64) {
	type args struct {
		*cholesky
		v []float64
	}
	clear(v[c.kept*c.width:])
	for k := 0; k < startIterations && !c.team.Stopped(); k++ {
		forBatches(c.team, &c.all, args{c, v}, func(a args, _ *par.Team, b *batch) { a.load(b, a.v) })
		c.matrix.Solve(c.team, c.solved)
		c.work += c.solveSeconds
		forBatches(c.team, &c.all, args{c, v}, func(a args, t *par.Team, b *batch) {
			if b.kind != normal.Unconstrained {
				a.unload(b, a.v)
				a.retract(t, b, b.ofRows(a.v, a.width), 0)
			}
		})
	}
	// If one eigenvector dominates, the rows of a frame are nearly parallel, and one retraction does not make them orthogonal.
	for range 2 {
		c.retractAll(v, 1)
	}
}
