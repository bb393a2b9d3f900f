package cone

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/engine/ipm/operator"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/psd"
)

// densePSD is a PSD block with X held in full, as in the dense method. The conversion
// method has many thousands of these, so all that blocks can share is in the layout.
type densePSD struct {
	*denseLayout
	v        Vectors
	operator operator.Operator
	n        int
	matrices []float64 // one of order n for each slot
	widened  *widened  // nil unless the constraints have common vectors
}

const (
	slotX = iota
	slotDX
	slotInverse // S⁻¹
	slotSecond  // dS₀·dX₀
	// Only a block that finds its step lengths by Lanczos iterations keeps the Cholesky factors.
	slotFactorX
	slotFactorS
	slots
)

// matrix returns a slot, or an empty matrix if the block does not keep it.
func (c *densePSD) matrix(slot int) dense.Mat {
	if slot >= denseSlots(c.n) {
		return dense.Mat{}
	}
	return dense.View(c.matrices[slot*c.n*c.n:], c.n, c.n)
}

// denseSlots is the number of matrices that a block of order n keeps.
func denseSlots(n int) int {
	if n < dense.LanczosOrder {
		return slotFactorX
	}
	return slots
}

// kind is what blocks must have in common to share a layout.
type kind struct {
	order int
	shape shape
}

// Cache lets blocks of one order and shape share what does not change. The zero value is ready for use.
type Cache struct {
	trees            map[int]*sparse.Tree
	cliques          map[kind]*denseLayout
	hermitianCliques map[int]*operator.Operator
}

// cached returns the value of a key, and creates it on first use. The map may be nil.
func cached[K comparable, V any](values *map[K]*V, key K, create func() *V) *V {
	if *values == nil {
		*values = map[K]*V{}
	}
	if (*values)[key] == nil {
		(*values)[key] = create()
	}
	return (*values)[key]
}

// NewDense returns the dense cone of a PSD block.
func (cache *Cache) NewDense(p *Profile) Cone {
	n := p.block.Size
	c := &densePSD{n: n, matrices: dense.Allocate(denseSlots(n)*n*n + dense.KroneckerPad)}
	if p.shape != generalData {
		c.denseLayout = cached(&cache.cliques, kind{n, p.shape}, func() *denseLayout { return newCliqueLayout(n, p.shape) })
		c.operator = operatorOfCliques(&c.layout.operator, p.block)
		return c
	}
	oneClique := cached(&cache.trees, n, func() *sparse.Tree { return sparse.Dense(sparse.Natural(n)) })
	c.denseLayout = newDenseLayout(p, oneClique)
	c.operator = c.layout.operator
	if p.common.Rows > 0 {
		c.widened = newWidened(c, p.common)
	}
	return c
}

// Matrices returns X and S⁻¹ of a cone of NewDense. Move and Factor update them in place.
func Matrices(c Cone) (x, inverse dense.Mat) {
	full := c.(*densePSD)
	return full.matrix(slotX), full.matrix(slotInverse)
}

func (c *densePSD) Describe() Description {
	return Description{Operator: &c.operator, Schur: c, Degree: c.n, RecordSize: triangleSize(c.n), Time: c.time}
}

func (c *densePSD) Start(v Vectors, x, s float64) {
	c.v = v
	c.matrix(slotX).Zero()
	c.matrix(slotX).AddToDiagonal(x)
	c.identity(v.S, s)
	c.identity(v.X, x)
	for k := len(c.support.Entries); k < len(v.X); k++ {
		v.X[k] = x // v'Iv, for the unit vector v of a long term
	}
}

// factorRoom returns where a factor goes: its slot, or scratch in a small block.
func (c *densePSD) factorRoom(t *par.Team, slot int) dense.Mat {
	if m := c.matrix(slot); m.Rows > 0 {
		return m
	}
	return dense.Temp(t, c.n, c.n)
}

func (c *densePSD) Factor(t *par.Team) (primal, dual bool) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	r, x := c.factorRoom(t, slotFactorX), c.matrix(slotX)
	dense.Combine(t, r.Data, 1, x.Data, 0, x.Data)
	if !dense.Cholesky(t, r) {
		return false, true
	}
	r = c.factorRoom(t, slotFactorS)
	c.loadUpper(t, r, c.v.S)
	if !dense.Cholesky(t, r) {
		return true, false
	}
	dense.Inverse(t, c.matrix(slotInverse), r)
	c.sample(t, c.v.Inverse, c.matrix(slotInverse))
	return true, true
}

func (c *densePSD) Elements() int { return 1 }

func (c *densePSD) ElementRows(int) []int32 { return c.operator.Constraints }

func (c *densePSD) AddElement(t *par.Team, _ int, to sparse.Scatter) {
	if c.widened != nil {
		c.widened.update(t)
		c.addElement(t, c.widened, to, c.schurTime)
		return
	}
	if c.shape == generalData {
		c.addElement(t, c, to, c.schurTime)
		if c.medium != nil {
			c.medium.add(t, [2]dense.Mat{c.multiplierOf(sideX), c.multiplierOf(sideInverse)}, to)
		}
		return
	}
	square := c.n * c.n
	x, inverse := c.matrices[slotX*square:], c.matrices[slotInverse*square:]
	addKronecker(t, dense.Kronecker{Order: c.n, Gap: c.shape.gap(), X: x, Z: inverse}, &to)
}

func (c *densePSD) multiply(t *par.Team, by side, batch []float64, nonzeros []dense.Pair, _ int) {
	multiplyFull(t, c.multiplierOf(by), batch, nonzeros)
}

// multiplierOf returns X or S⁻¹.
func (c *densePSD) multiplierOf(by side) dense.Mat {
	if by == sideInverse {
		return c.matrix(slotInverse)
	}
	return c.matrix(slotX)
}

// multiplyFull sets batch to a symmetric matrix times the batch that has the given nonzeros.
func multiplyFull(t *par.Team, k dense.Mat, batch []float64, nonzeros []dense.Pair) {
	arena, n := t.Scratch(), k.Rows
	defer arena.Release(arena.Mark())
	out := dense.View(batch, n, dense.Lanes)
	work := arena.Zeros(n * dense.Lanes)
	byProduct, byRows := batchTimes(float64(n), float64(len(nonzeros)))
	if byProduct < byRows {
		for _, e := range nonzeros {
			dense.BatchRow(work, int(e.I))[e.J] += e.Weight
		}
		dense.Mul(t, 1, k, dense.View(work, n, dense.Lanes), 0, out)
		return
	}
	transposed := dense.View(work, dense.Lanes, n)
	for _, e := range nonzeros {
		dense.Axpy(e.Weight, k.Row(int(e.I)), transposed.Row(int(e.J)))
	}
	dense.Transpose(t, out, transposed)
}

func (c *densePSD) Hessian(t *par.Team, out, d []float64) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	product := dense.Temp(t, c.n, c.n)
	c.times(t, product, d, c.matrix(slotX))
	c.sampleProduct(t, out, c.matrix(slotInverse), product)
}

// minusHessian sets out = -sym(S⁻¹·(D X + weight·dS₀ dX₀)).
func (c *densePSD) minusHessian(t *par.Team, out dense.Mat, d []float64, weight float64) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	product := dense.Temp(t, c.n, c.n)
	c.times(t, product, d, c.matrix(slotX))
	if weight != 0 {
		dense.Combine(t, product.Data, weight, c.matrix(slotSecond).Data, 1, product.Data)
	}
	dense.Mul(t, 1, c.matrix(slotInverse), product, 0, out)
	dense.Blend(t, out, -0.5, -0.5)
}

func (c *densePSD) Predict(t *par.Team) {
	c.Correct(t, 0, 0)
	c.times(t, c.matrix(slotSecond), c.v.DS, c.matrix(slotDX))
	c.sampleProduct(t, c.v.Second, c.matrix(slotInverse), c.matrix(slotSecond))
}

func (c *densePSD) Correct(t *par.Team, mu, weight float64) {
	dx := c.matrix(slotDX)
	c.minusHessian(t, dx, c.v.DS, weight)
	if mu != 0 {
		dense.Combine(t, dx.Data, mu, c.matrix(slotInverse).Data, 1, dx.Data)
	}
	dense.Combine(t, dx.Data, -1, c.matrix(slotX).Data, 1, dx.Data)
	c.sample(t, c.v.DX, dx)
}

func (c *densePSD) Refine(t *par.Team, d []float64) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	dx, change := c.matrix(slotDX), dense.Temp(t, c.n, c.n)
	c.minusHessian(t, change, d, 0)
	dense.Combine(t, dx.Data, 1, change.Data, 1, dx.Data)
	c.sample(t, c.v.DX, dx)
}

// MaxSteps finds the primal and the dual step as two parallel tasks.
func (c *densePSD) MaxSteps(t *par.Team, bound Steps, accuracy float64) Steps {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	type args struct {
		*densePSD
		steps    []float64
		accuracy float64
	}
	steps := arena.Take(2)
	steps[0], steps[1] = bound.Primal, bound.Dual
	par.For(t, 2, args{c, steps, accuracy}, func(c args, t *par.Team, task int) {
		if task == 0 {
			c.steps[0] = dense.MaxStep(t, c.matrix(slotX), c.matrix(slotDX), c.matrix(slotFactorX), c.steps[0], c.accuracy)
			return
		}
		arena, r := t.Scratch(), c.matrix(slotFactorS)
		defer arena.Release(arena.Mark())
		s, ds := r, dense.Temp(t, c.n, c.n)
		c.load(t, ds, c.v.DS)
		if r.Rows == 0 {
			s = dense.Temp(t, c.n, c.n)
			c.load(t, s, c.v.S)
		}
		c.steps[1] = dense.MaxStep(t, s, ds, r, c.steps[1], c.accuracy)
	})
	return Steps{steps[0], steps[1]}
}

func (c *densePSD) Move(t *par.Team, alpha float64) {
	x := c.matrix(slotX)
	dense.Combine(t, x.Data, alpha, c.matrix(slotDX).Data, 1, x.Data)
	c.sample(t, c.v.X, x)
}

func (c *densePSD) logDets(t *par.Team) (ofX, ofS float64) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	return dense.LogDet(t, c.matrix(slotX)), -dense.LogDet(t, c.matrix(slotInverse))
}

// Record writes the upper triangle by rows.
func (c *densePSD) Record(record []float64) { packTriangle(record, c.matrix(slotX)) }

func (c *densePSD) Load(t *par.Team, record []float64) {
	unpackTriangle(t, c.matrix(slotX), record)
	c.sample(t, c.v.X, c.matrix(slotX))
}

func (c *densePSD) Primal(record []float64, _ int) model.Primal {
	x := dense.View(make([]float64, c.n*c.n), c.n, c.n)
	unpackTriangle(par.Serial(), x, record) // the run's own team may have been stopped
	return model.Primal{Matrix: psd.FromDense(c.n, x.Data)}
}

func (c *densePSD) SetPrimal(t *par.Team, record []float64, _ int, x model.Primal) {
	packTriangle(record, fullMatrix(t, x.Matrix))
}

// packTriangle writes the upper triangle of x, row after row.
func packTriangle(out []float64, x dense.Mat) {
	for i := range x.Rows {
		out = out[copy(out, x.Row(i)[i:]):]
	}
}

// unpackTriangle is the inverse of packTriangle, for a symmetric x.
func unpackTriangle(t *par.Team, x dense.Mat, triangle []float64) {
	for i := range x.Rows {
		triangle = triangle[copy(x.Row(i)[i:], triangle):]
	}
	dense.Mirror(t, x)
}

// fullMatrix returns all entries of x, in new storage.
func fullMatrix(t *par.Team, x *psd.Matrix) dense.Mat {
	n := x.Size()
	full := dense.View(make([]float64, n*n), n, n)
	x.Dense(t, full.Data)
	return full
}
