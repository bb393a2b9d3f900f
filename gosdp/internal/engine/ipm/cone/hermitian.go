package cone

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine/ipm/operator"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/psd"
)

// hermitian is the cone of one clique of a Hermitian block under the conversion method. As a real block,
// a clique of n complex indices would have n(2n + 1) unknowns. Here it has n², so that its front in
// the Newton system takes a quarter of the memory and an eighth of the flops.
//
// The coordinates of a Hermitian matrix are its upper triangle by rows: the diagonal entry, then the real
// and the imaginary part of each other entry. They are the support, and each has one constraint, so that
//
//	S = Σ_i 2 y_ii e_i e_i' + Σ_i<j (z_ij e_i e_j' + conj(z_ij) e_j e_i'),  z_ij = y_re + i·y_im.
//
// In the model the clique is a real block in the stacked layout, whose X is half of this one.
type hermitian struct {
	vector
	n int
	// root is the upper triangular U with S⁻¹ = UU*, by rows. Its diagonal is real, so it takes n² floats.
	root []float64
}

// These factors take a coordinate off the diagonal to its entry. X is held as a
// sample, and S as coefficients, which count such an entry twice.
const ofSample, ofCoefficients = 1, 0.5

// NewHermitian returns the cone of a block that conversion made from a Hermitian one.
func (cache *Cache) NewHermitian(b *model.Block) Cone {
	n := b.Size / 2
	constraints := make([]int32, n*n)
	for k := range constraints {
		constraints[k] = b.A[2*k].Constraint // each has two entries in the stacked layout
	}
	o := cached(&cache.hermitianCliques, n, func() *operator.Operator {
		builder := operator.NewBuilder(operator.Shape{Support: n * n, Rows: n * n, Coefficients: n * n})
		for k := range int32(n * n) {
			builder.Add(k, cliqueCoefficient)
			builder.EndRow(k)
		}
		return builder.Operator()
	}).With(constraints, nil)
	c, cost := &hermitian{n: n, root: make([]float64, n*n)}, HermitianCliqueCost(float64(n))
	c.vector = newVector(c, &o, c, n)
	c.Time = cost.Time - cost.Schur
	return c
}

// matrix returns the matrix with the given coordinates, in the team's scratch.
func (c *hermitian) matrix(t *par.Team, v []float64, offDiagonal float64) complexMatrix {
	m := tempComplex(t, c.n)
	m.load(v, offDiagonal)
	return m
}

func (c *hermitian) Start(v Vectors, x, s float64) {
	c.vector.Start(v, x, s)
	for i := range c.n {
		v.X[c.diagonal(i)], v.S[c.diagonal(i)] = x, s
	}
}

// diagonal is the coordinate of entry (i, i).
func (c *hermitian) diagonal(i int) int { return i * (2*c.n - i) }

func (c *hermitian) Factor(t *par.Team) (primal, dual bool) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	m := c.matrix(t, c.v.X, ofSample)
	if !m.cholesky() {
		return false, true
	}
	m.load(c.v.S, ofCoefficients)
	if !m.cholesky() {
		return true, false
	}
	m.invert(c.root, c.v.Inverse)
	return true, true
}

// sampleProduct samples sym(M·D·S⁻¹), for a sample M and coefficients D.
//
// It multiplies by the two factors of S⁻¹ in turn. Near an optimum, a product with S⁻¹ itself has rounding errors of
// ε/√μ in all directions. They would block the step where X has eigenvalues of the order of μ. With the factors, the
// errors in those directions are only ε.
func (c *hermitian) sampleProduct(t *par.Team, out, m, d []float64) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	left, right := c.matrix(t, m, ofSample), c.matrix(t, d, ofCoefficients)
	product := tempComplex(t, c.n)
	product.multiply(t, left, right)
	right.loadUpper(c.root)
	left.multiply(t, product, right)
	right.adjoin()
	product.multiply(t, left, right)
	product.sample(out)
}

func (c *hermitian) Hessian(t *par.Team, out, d []float64) { c.sampleProduct(t, out, c.v.X, d) }

func (c *hermitian) setSecond(t *par.Team) { c.sampleProduct(t, c.v.Second, c.v.DX, c.v.DS) }

func (c *hermitian) MaxSteps(t *par.Team, bound Steps, accuracy float64) Steps {
	return Steps{
		Primal: c.maxStep(t, c.v.X, c.v.DX, ofSample, bound.Primal, accuracy),
		Dual:   c.maxStep(t, c.v.S, c.v.DS, ofCoefficients, bound.Dual, accuracy),
	}
}

// maxStep first tries the bound, since few cliques shorten it. Otherwise it searches on the real stacked matrices.
func (c *hermitian) maxStep(t *par.Team, x, dx []float64, offDiagonal, bound, accuracy float64) float64 {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	moved := arena.Take(len(x))
	dense.Combine(t, moved, bound, dx, 1, x)
	if c.matrix(t, moved, offDiagonal).cholesky() {
		return bound
	}
	point, direction := dense.Temp(t, 2*c.n, 2*c.n), dense.Temp(t, 2*c.n, 2*c.n)
	c.matrix(t, x, offDiagonal).stack(point)
	c.matrix(t, dx, offDiagonal).stack(direction)
	return dense.MaxStep(t, point, direction, dense.Mat{}, bound, accuracy)
}

func (c *hermitian) Primal(record []float64, _ int) model.Primal {
	m := complexMatrix{c.n, make([]complex128, c.n*c.n)}
	m.load(record, ofSample)
	stacked := dense.View(make([]float64, 4*c.n*c.n), 2*c.n, 2*c.n)
	m.stack(stacked)
	dense.Scale(0.5, stacked.Data)
	return model.Primal{Matrix: psd.FromDense(2*c.n, stacked.Data)}
}

func (c *hermitian) SetPrimal(t *par.Team, record []float64, _ int, x model.Primal) {
	n, stacked := c.n, fullMatrix(t, x.Matrix)
	m := complexMatrix{n, make([]complex128, n*n)}
	for i := range n {
		upper, lower := stacked.Row(i), stacked.Row(n+i)
		for j := range n {
			m.row(i)[j] = complex(upper[j]+lower[n+j], lower[j]-upper[n+j])
		}
	}
	m.sample(record)
}
