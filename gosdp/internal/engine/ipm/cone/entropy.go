package cone

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/entropy"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/engine/ipm/operator"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/host/rates"
	"gosdp/gosdp/internal/model"
)

// Guided is a cone that has a barrier F for only one of its two sides, so that it cannot find the boundary of the
// other. Let v be the vector of the side with the barrier, d that of the other, and μ = v'd/ν. The deviation
//
//	‖d + μ∇F(v)‖/μ,    in the norm of (∇²F(v))⁻¹,
//
// is zero on the central path, and d is inside its cone wherever it is below 1. So the stepper must keep it there,
// and MaxSteps sets no limit. Factor takes a larger deviation for a d outside.
type Guided interface {
	Cone
	// Try returns the deviation of the iterate after a step along the direction, and then a multiplication by
	// scale. The deviation is infinite if v is outside its cone, or if μ is below least. The iterate stays as it is.
	Try(t *par.Team, step, scale, least float64) (deviation float64)
}

// relativeEntropy is a cone of package entropy, or the dual of one. With g = -∇F(v) and δ = d - μg, the matrix
//
//	W = μ∇²F + (δδ' + μδg' + μgδ')/v'd
//
// is the BFGS update of μ∇²F that takes v to d. H is W where v is S, and the inverse of W where v is X.
type relativeEntropy struct {
	vector
	barrierOfS bool
	// now is the iterate of the last Factor. next is that of the last Try, which Factor takes over if it is the same.
	now, next *entropyIterate

	// H is a multiple of ∇²F or of its inverse, plus mixed·(ab' + ba') + square·aa'.
	a, b          []float64
	mixed, square float64

	// onlyPlace is that of onlyPlaces, or nil unless AddElement uses the columns.
	onlyPlace []int
	columns   entropy.Columns
}

// entropyIterate is what is known of a pair v and d.
type entropyIterate struct {
	*entropy.Barrier
	v, d          []float64
	mu, deviation float64
	// g, δ and (∇²F)⁻¹δ/μ, unless the deviation is infinite.
	gradient, delta, newton []float64
	isInside                bool // v is
}

// NewRelativeEntropy returns the cone of a block that is a relative entropy cone or its dual.
func NewRelativeEntropy(b *model.Block) Guided {
	newIterate := func() *entropyIterate {
		i := &entropyIterate{Barrier: b.Entropy.NewBarrier()}
		for _, v := range []*[]float64{&i.v, &i.d, &i.gradient, &i.delta, &i.newton} {
			*v = make([]float64, b.Size)
		}
		i.deviation = math.Inf(1)
		return i
	}
	c := &relativeEntropy{barrierOfS: b.Cone == model.DualRelativeEntropy, now: newIterate(), next: newIterate()}
	c.vector = newVector(c, operator.OfVector(b), c, b.Entropy.Degree())
	if places, count := onlyPlaces(c.Operator); c.barrierOfS && b.Entropy.ColumnsPay(count) {
		c.onlyPlace = places
	}
	cost := RelativeEntropyCost(b)
	c.Time += cost.Time - cost.Schur
	return c
}

// RelativeEntropyCost is what such a cone takes beside its data.
func RelativeEntropyCost(b *model.Block) Cost {
	work, rows, size := b.Entropy.Work(), float64(b.CountParts()), float64(b.Size)
	flops := work.Solve
	if b.Cone == model.DualRelativeEntropy {
		flops = work.Hessian
	}
	product := work.Products*rates.Product.Call + smallProductExcess*rates.Product.Flop*flops + entropyPassTime*size
	schur := rows * (product + rates.Operator.Time(rows, float64(len(b.A)), 0)/2)
	return Cost{
		Time: schur + entropyProducts*product + entropyFactors*rates.Product.Flop*work.Factor, Schur: schur,
		Floats: 2 * (work.Floats + 5*size), Scratch: work.Scratch,
	}
}

// sides puts a primal and a dual vector in the order of v and d.
func (c *relativeEntropy) sides(x, s []float64) (v, d []float64) {
	if c.barrierOfS {
		return s, x
	}
	return x, s
}

// Start goes to the barrier's centre, and to the d that pairs with it on the central path.
func (c *relativeEntropy) Start(vectors Vectors, x, s float64) {
	c.v = vectors
	t := par.Serial()
	v, d := c.sides(vectors.X, vectors.S)
	c.now.Centre(t, v)
	c.now.MinusGradient(t, d)
	dense.Scale(x, vectors.X)
	dense.Scale(s, vectors.S)
}

// measure sets all else from v and d.
func (i *entropyIterate) measure(t *par.Team, least float64) {
	i.mu, i.deviation = dense.Dot(i.v, i.d)/float64(i.Degree()), math.Inf(1)
	if i.isInside = i.MoveTo(t, i.v); !i.isInside || !(i.mu > least) {
		return
	}
	i.MinusGradient(t, i.gradient)
	dense.Combine(t, i.delta, 1, i.d, -i.mu, i.gradient)
	if !(i.LeastDualNorm(i.delta) < i.mu) || !i.Factor(t) {
		return
	}
	i.Solve(t, i.newton, i.delta)
	dense.Scale(1/i.mu, i.newton)
	i.deviation = math.Sqrt(math.Abs(dense.Dot(i.delta, i.newton)) / i.mu)
}

func (c *relativeEntropy) Try(t *par.Team, step, scale, least float64) float64 {
	x, s := c.sides(c.next.v, c.next.d)
	copy(x, c.v.X)
	dense.Axpy(step, c.v.DX, x)
	dense.Scale(scale, x)
	dense.Combine(t, s, step, c.v.DS, 1, c.v.S)
	dense.Scale(scale, s)
	c.next.measure(t, least)
	return c.next.deviation
}

func (c *relativeEntropy) Factor(t *par.Team) (primal, dual bool) {
	v, d := c.sides(c.v.X, c.v.S)
	if i := c.next; !(i.deviation < 1 && slices.Equal(v, i.v) && slices.Equal(d, i.d)) {
		copy(i.v, v)
		copy(i.d, d)
		i.measure(t, 0)
	}
	c.now, c.next = c.next, c.now
	c.next.deviation = math.Inf(1)
	isNear := c.now.deviation < 1
	if isNear {
		c.setScaling(t)
	}
	if c.barrierOfS {
		return isNear, c.now.isInside
	}
	return c.now.isInside, isNear
}

// setScaling sets the update of H, and S⁻¹. That is g where v is S, and H·g where v is X.
// With p = (∇²F)⁻¹δ/μ, the inverse of W is (∇²F)⁻¹/μ - (pv' + vp')/v'd + δ'p·vv'/(v'd)².
func (c *relativeEntropy) setScaling(t *par.Team) {
	i := c.now
	product := i.mu * float64(c.Degree)
	if c.barrierOfS {
		c.a, c.b, c.mixed, c.square = i.delta, i.gradient, i.mu/product, 1/product
		copy(c.v.Inverse, i.gradient)
		return
	}
	share := dense.Dot(i.delta, i.newton) / product
	c.a, c.b, c.mixed, c.square = i.v, i.newton, -1/product, share/product
	dense.Combine(t, c.v.Inverse, (1+share)/i.mu, i.v, -1/i.mu, i.newton)
}

func (c *relativeEntropy) Hessian(t *par.Team, out, d []float64) {
	if c.barrierOfS {
		c.now.Hessian(t, out, d)
	} else {
		c.now.Solve(t, out, d)
	}
	c.update(t, out, d)
}

// update turns the product of d with ∇²F, or with its inverse, into that with H.
func (c *relativeEntropy) update(t *par.Team, out, d []float64) {
	alongA, alongB, multiple := dense.Dot(c.a, d), dense.Dot(c.b, d), c.now.mu
	if !c.barrierOfS {
		multiple = 1 / multiple
	}
	dense.Combine(t, out, multiple, out, c.mixed*alongB+c.square*alongA, c.a)
	dense.Axpy(c.mixed*alongA, c.b, out)
}

// AddElement takes one product with H for each row. For a row with one entry, that is a column.
func (c *relativeEntropy) AddElement(t *par.Team, _ int, to sparse.Scatter) {
	type args struct {
		*relativeEntropy
		to sparse.Scatter
	}
	defer t.Scratch().Release(t.Scratch().Mark())
	if c.onlyPlace != nil {
		c.columns = c.now.Columns(t)
	}
	par.For(t, len(c.Operator.Constraints), args{c, to}, func(c args, t *par.Team, q int) {
		if t.Stopped() {
			return
		}
		arena, o := t.Scratch(), c.Operator
		defer arena.Release(arena.Mark())
		data, product, row := o.Expand(q, arena.Take(o.Size)), arena.Take(o.Size), arena.Take(len(o.Constraints)-q)
		if c.onlyPlace != nil && c.onlyPlace[q] >= 0 {
			c.columns.Column(t, product, c.onlyPlace[q], data[c.onlyPlace[q]])
			c.update(t, product, data)
		} else {
			c.Hessian(t, product, data)
		}
		o.Apply(row, product, q)
		c.to.Add(q, q, row)
	})
}

// onlyPlaces returns the place of each row that has one entry, and -1 for the others. It also counts the former.
func onlyPlaces(o *operator.Operator) (places []int, count int) {
	isEntry, room := func(v float64) bool { return v != 0 }, make([]float64, o.Size)
	for q := range o.Constraints {
		data := o.Expand(q, room)
		place := slices.IndexFunc(data, isEntry)
		if place < 0 || slices.ContainsFunc(data[place+1:], isEntry) {
			place = -1
		} else {
			count++
		}
		places = append(places, place)
	}
	return places, count
}

// setSecond uses that along the central path d = -μ∇F(v) has the second-order term μ∇³F[dv, dv]/2 - μ∇²F·dv.
// Where v is X, the equation is solved for dX, so that term is multiplied by (μ∇²F)⁻¹.
func (c *relativeEntropy) setSecond(t *par.Team) {
	arena, i, out := t.Scratch(), c.now, c.v.Second
	defer arena.Release(arena.Mark())
	dv, _ := c.sides(c.v.DX, c.v.DS)
	third := arena.Take(len(dv))
	i.Third(t, third, dv)
	if c.barrierOfS {
		i.Hessian(t, out, dv)
		dense.Combine(t, out, i.mu/2, third, -i.mu, out)
	} else {
		i.Solve(t, out, third)
		dense.Combine(t, out, 0.5, out, -1, dv)
	}
}

func (c *relativeEntropy) MaxSteps(_ *par.Team, bound Steps, _ float64) Steps { return bound }
