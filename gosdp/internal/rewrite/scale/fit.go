package scale

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// Constants marks some entries of b, by row, and some of C, by axis. Either list may be nil. A Fit takes the
// loose constants in this form: those that are bounds of inequalities, and so may be inactive.
type Constants struct{ Row, Axis []bool }

// Fit finds units by weighted least squares on the logarithms of the coefficients (Curtis and Reid). Each
// coefficient a, in constraint p and on the axes i and j, gives the equation
//
//	log₂|a| + row_p + axis_i + axis_j = 0.
//
// C counts as a last row, and b as the coefficients of a last axis. The scaled problem is then the same
// whatever units the data came in. Balancing only the largest entries, as Ruiz's method does, lacks that
// property.
type Fit struct {
	equations []equation
	rows      int32     // the number of rows, including that of C
	exponent  []float64 // the unknowns: those of the rows, then those of the axes
	ofAxis    []int32   // the index in exponent of each axis
	loose     Constants
	work      [5][]float64 // the vectors of solve
}

type equation struct {
	row, i, j         int32 // indices in exponent
	logarithm, weight float32
}

func (e *equation) of(exponent []float64) float64 {
	return exponent[e.row] + exponent[e.i] + exponent[e.j]
}

// size is the logarithm of the scaled coefficient.
func (f *Fit) size(e *equation) float64 { return float64(e.logarithm) + e.of(f.exponent) }

// NewFit fits units to a problem, giving little weight to the loose constants.
func NewFit(t *par.Team, p *model.Problem, loose Constants) *Fit {
	axes, m := p.Axes(), int32(len(p.B))
	f := &Fit{rows: m + 1, exponent: make([]float64, int(m)+axes.Count()+2)}
	f.numberAxes(p, axes)
	f.Refit(t, p, loose)
	return f
}

// numberAxes gives each axis its unknown. The two rows of a complex index share one, so that a Hermitian
// block stays stacked. So do all axes of the Quadratic blocks, whose cost must stay ‖x‖²/2.
func (f *Fit) numberAxes(p *model.Problem, axes model.Axes) {
	f.ofAxis = make([]int32, axes.Count())
	shared := int32(-1)
	for k := range p.Blocks {
		isQuadratic := p.Blocks[k].Cone == model.Quadratic
		if isQuadratic && shared < 0 {
			shared = f.rows + axes[k]
		}
		for axis := axes[k]; axis < axes[k+1]; axis++ {
			f.ofAxis[axis] = f.rows + axis
			if isQuadratic {
				f.ofAxis[axis] = shared
			}
			if twin := axis - int32(p.Blocks[k].Size/2); p.Blocks[k].Hermitian && twin >= axes[k] {
				f.ofAxis[axis] = f.ofAxis[twin]
			}
		}
	}
}

// Refit moves the units as little as it can to fit another problem of the same shape.
func (f *Fit) Refit(t *par.Team, p *model.Problem, loose Constants) {
	f.loose = loose
	f.setEquations(p)
	f.solve(t, firstSteps)
	if f.discountTiny() {
		f.solve(t, firstSteps)
	}
	for range reweightings {
		if f.discountOutliers() {
			f.solve(t, laterSteps)
		}
	}
}

func (f *Fit) setEquations(p *model.Problem) {
	axes, count := p.Axes(), len(p.B)
	p.EachCoefficient(axes, func(_, _, _ int32, _ float64) { count++ })
	f.equations = slices.Grow(f.equations[:0], count)
	add := func(e equation) {
		switch {
		case f.isLoose(&e):
			e.weight = looseWeight
		case f.isCost(&e):
			e.weight = costWeight
		default:
			e.weight = dataWeight
		}
		f.equations = append(f.equations, e)
	}
	p.EachCoefficient(axes, func(row, i, j int32, value float64) {
		if value != 0 {
			add(f.ofCoefficient(row, i, j, value))
		}
	})
	for row, b := range p.B {
		if b != 0 {
			add(f.ofConstant(int32(row), b))
		}
	}
}

func (f *Fit) ofCoefficient(row, i, j int32, value float64) equation {
	if row == model.Objective {
		row = f.rows - 1
	}
	return equation{row: row, i: f.ofAxis[i], j: f.ofAxis[j], logarithm: dense.RoughLog2(value)}
}

func (f *Fit) ofConstant(row int32, value float64) equation {
	last := int32(len(f.exponent) - 1)
	return equation{row: row, i: last, j: last, logarithm: dense.RoughLog2(value)}
}

// Coefficient returns log₂ of what an entry of C or of an A_p, on the axes i and j, would be in the fitted units.
func (f *Fit) Coefficient(row, i, j int32, value float64) float64 {
	e := f.ofCoefficient(row, i, j, value)
	return f.size(&e)
}

// Constant returns log₂ of what an entry of b would be in the fitted units.
func (f *Fit) Constant(row int32, value float64) float64 {
	e := f.ofConstant(row, value)
	return f.size(&e)
}

// discountOutliers lowers the weight of the entries that the fit leaves far below one, and of the loose
// constants that it leaves far above one, which are probably inactive bounds. It reports whether there were
// any.
func (f *Fit) discountOutliers() (found bool) {
	for k := range f.equations {
		e := &f.equations[k]
		size := float32(f.size(e) / outlierSize)
		if size < -1 || size > 1 && f.isLoose(e) {
			e.weight /= size * size
			found = true
		}
	}
	return found
}

// solve runs conjugate gradients on the normal equations, with their diagonal as preconditioner.
func (f *Fit) solve(t *par.Team, steps int) {
	for k := range f.work {
		f.work[k] = slices.Grow(f.work[k][:0], len(f.exponent))[:len(f.exponent)]
		clear(f.work[k])
	}
	diagonal, residual, scaled, direction, image := f.work[0], f.work[1], f.work[2], f.work[3], f.work[4]
	for k := range f.equations {
		e := &f.equations[k]
		weight := float64(e.weight)
		e.spread(diagonal, weight)
		if e.i == e.j {
			diagonal[e.i] += 2 * weight
		}
		e.spread(residual, -weight*f.size(e))
	}
	steps = min(max(steps, smallWork/(len(f.equations)+1)), mostSteps)
	before := math.Inf(1)
	for ; steps > 0 && !t.Stopped(); steps-- {
		for k, d := range diagonal {
			if d > 0 {
				scaled[k] = residual[k] / d
			}
		}
		if dense.MaxAbs(scaled) < settled {
			return
		}
		energy := dense.Dot(residual, scaled)
		dense.Combine(t, direction, 1, scaled, energy/before, direction)
		f.multiply(image, direction)
		curvature := dense.Dot(direction, image)
		if !(curvature > 0) {
			return
		}
		dense.Axpy(energy/curvature, direction, f.exponent)
		dense.Axpy(-energy/curvature, image, residual)
		before = energy
	}
}

// multiply sets out to the matrix of the normal equations times x. The equations of a row mostly follow one another,
// so its sum stays in a register.
func (f *Fit) multiply(out, x []float64) {
	clear(out)
	for rest := f.equations; len(rest) > 0; {
		row, ofRow, sum := rest[0].row, x[rest[0].row], 0.0
		for ; len(rest) > 0 && rest[0].row == row; rest = rest[1:] {
			e := &rest[0]
			value := float64(e.weight) * (ofRow + x[e.i] + x[e.j])
			sum += value
			out[e.i] += value
			out[e.j] += value
		}
		out[row] += sum
	}
}

func (e *equation) spread(out []float64, value float64) {
	out[e.row] += value
	out[e.i] += value
	out[e.j] += value
}

// FollowData continues the fit with A alone, moving the units as little as it can. It is for long chains of
// constraints, along which the small influences of the entries of b and C add up to a large error.
func (f *Fit) FollowData(t *par.Team) {
	for k := range f.equations {
		e := &f.equations[k]
		e.weight = dataWeight
		if f.isConstant(e) {
			e.weight = 0
		}
	}
	f.solve(t, carefulSteps)
}

func (f *Fit) isLoose(e *equation) bool {
	if f.isCost(e) {
		return f.loose.Axis != nil && f.loose.Axis[e.i-f.rows]
	}
	return f.isRightSide(e) && f.loose.Row != nil && f.loose.Row[e.row]
}

func (f *Fit) isConstant(e *equation) bool { return f.isCost(e) || f.isRightSide(e) }

func (f *Fit) isCost(e *equation) bool { return e.row == f.rows-1 }

func (f *Fit) isRightSide(e *equation) bool { return int(e.i) == len(f.exponent)-1 }

// Levels returns the logarithms of the scaled constants: of each b_p, and of the
// largest entry of C at each axis. They are -Inf for zeros.
func (f *Fit) Levels() (row, axis []float64) {
	largest := f.largest(f.isConstant)
	axis = make([]float64, len(f.ofAxis))
	for i, unknown := range f.ofAxis {
		axis[i] = largest[unknown]
	}
	return largest[:f.rows-1], axis
}

// largest returns, for each unknown, the largest size among some of its equations.
func (f *Fit) largest(counts func(*equation) bool) []float64 {
	largest := slices.Repeat([]float64{math.Inf(-1)}, len(f.exponent))
	for k := range f.equations {
		if e := &f.equations[k]; counts(e) {
			size := f.size(e)
			for _, unknown := range [3]int32{e.row, e.i, e.j} {
				if size > largest[unknown] {
					largest[unknown] = size
				}
			}
		}
	}
	return largest
}

// Units finishes the fit with Ruiz's equilibration, which brings the largest coefficient of each row and axis
// of A near one. It then scales b and C so that their largest entries are near one. The Fit cannot be used
// afterwards.
func (f *Fit) Units(t *par.Team) *Units {
	for sweep := 0; sweep < ruizSweeps && !t.Stopped(); sweep++ {
		for k, size := range f.largest(func(e *equation) bool { return !f.isConstant(e) }) {
			switch {
			case math.IsInf(size, -1):
			case int32(k) < f.rows:
				f.exponent[k] -= size / 2
			default:
				f.exponent[k] -= size / 4
			}
		}
	}
	constants := f.largest(f.isConstant)
	last := len(f.exponent) - 1
	finite := func(size float64) float64 {
		if math.IsInf(size, -1) {
			return 0
		}
		return size
	}
	// Units has no factor for b alone. Multiplying all rows by it, and dividing all axes by its root, has
	// that effect.
	ofB := 2*f.exponent[last] - finite(constants[last])
	u := &Units{Row: make([]int, f.rows-1), Axis: make([]int, last-int(f.rows))}
	for p := range u.Row {
		u.Row[p] = whole(f.exponent[p] + ofB)
	}
	for i := range u.Axis {
		u.Axis[i] = whole(f.exponent[f.ofAxis[i]] - ofB/2)
	}
	u.Objective = whole(f.exponent[f.rows-1] - finite(constants[f.rows-1]) + ofB)
	return u
}

// whole rounds an exponent. Symmetric data give equal exponents, often simple fractions, up to rounding
// error. The offset is not a simple fraction, so that those round alike and the scaled data stay symmetric.
// The bound keeps the square of a factor finite.
func whole(exponent float64) int {
	const offset, bound = 0.4817, 500
	return int(math.Floor(max(-bound, min(exponent+offset, bound))))
}
