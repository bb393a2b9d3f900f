package extended

import (
	"cmp"
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/eigen"
	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
)

// StartCold goes to X = x·I, y = 0, S = s·I.
func (it *Iterate) StartCold(x, s float64) {
	it.y.Zero()
	for _, b := range it.blocks {
		b.x.Zero()
		b.s.Zero()
	}
	for _, b := range it.cones {
		for i := range b.cone.degree() {
			row := min(i, b.x.Rows-1)
			b.x.Set(row, i, wide.Of(x))
			b.s.Set(row, i, wide.Of(s))
		}
	}
}

// In returns the same point in another precision. It lets go of the rest of the iterate first, which is of no use after.
func (it *Iterate) In(team *par.Team, precision wide.Precision) *Iterate {
	problem, y, points := it.problem, it.y, make([][2]wide.Matrix, len(it.blocks))
	for k, b := range it.blocks {
		points[k] = [2]wide.Matrix{b.x, b.s}
	}
	*it = Iterate{}
	next := NewIterate(team, problem, precision)
	next.y.Copy(&y)
	for k, b := range next.blocks {
		b.x.Copy(&points[k][0])
		b.s.Copy(&points[k][1])
	}
	return next
}

// StartNear goes to a point with XS = μI that is near an approximate optimum, and whose X•S is about gap. The optimum
// may come from any method, and lie on the boundary or just outside. StartNear returns μ, or zero if it fails.
//
// With β = ‖X‖/‖S‖, it keeps X - βS. Each eigenvalue of that is split into an x and an s with x·s = μ,
// of which the larger hardly differs from the one that it replaces. A point of the central path is not moved at all.
func (it *Iterate) StartNear(point *model.Solution, gap float64) (mu float64) {
	t := it.team
	it.y = wide.FromFloats(it.Precision, 1, len(point.Y), point.Y)
	var sizeOfX, sizeOfS float64
	for k, b := range it.blocks {
		x := wide.FromFloats(it.Precision, b.x.Rows, b.x.Cols, primal.Values(t, point.X[k]))
		b.x.Copy(&x)
		if b.cone != nil {
			b.setSlack(t, &b.s, &it.y)
			sizeOfX, sizeOfS = max(sizeOfX, dense.MaxAbs(b.x.Floats())), max(sizeOfS, dense.MaxAbs(b.s.Floats()))
		}
	}
	mu = max(gap/max(it.Degree, 1), leastCentring*sizeOfX*sizeOfS)
	balance := cmp.Or(sizeOfX, math.Sqrt(mu)) / cmp.Or(sizeOfS, math.Sqrt(mu))
	split := func(eigenvalue float64) (x, s float64) {
		larger := (math.Abs(eigenvalue) + math.Hypot(eigenvalue, 2*math.Sqrt(balance*mu))) / 2
		if eigenvalue < 0 {
			return balance * mu / larger, larger / balance
		}
		return larger, mu / larger
	}
	for _, b := range it.cones {
		b.x.AddScaled(wide.Of(-balance), &b.s)
		if !(dense.MaxAbs(b.x.Floats()) <= math.MaxFloat64) || !b.cone.centre(t, split) {
			return 0
		}
	}
	return mu
}

// splitter turns an eigenvalue of X - βS into one of X and one of S.
type splitter func(eigenvalue float64) (x, s float64)

func (c nonnegative) centre(_ *par.Team, split splitter) bool {
	for i := range c.Size {
		x, s := split(c.x.Float(0, i))
		c.x.Set(0, i, wide.Of(x))
		c.s.Set(0, i, wide.Of(s))
	}
	return true
}

// centre uses that (v₀, v₁) has the eigenvalues v₀ ± ‖v₁‖, with the eigenvectors (1, ±v₁/‖v₁‖)/2.
func (c secondOrder) centre(_ *par.Team, split splitter) bool {
	v := c.x.Floats()
	norm := dense.Norm(v[1:])
	highX, highS := split(v[0] + norm)
	lowX, lowS := split(v[0] - norm)
	c.x.Set(0, 0, wide.Of((highX+lowX)/2))
	c.s.Set(0, 0, wide.Of((highS+lowS)/2))
	for i := 1; i < c.Size; i++ {
		half := v[i] / cmp.Or(2*norm, 1)
		c.x.Set(0, i, wide.Of((highX-lowX)*half))
		c.s.Set(0, i, wide.Of((highS-lowS)*half))
	}
	return true
}

// centre multiplies the eigenvectors out in the higher precision, so that X and S are definite however small μ is.
func (c *semidefinite) centre(t *par.Team, split splitter) bool {
	defer t.Scratch().Release(t.Scratch().Mark())
	n, p := c.Size, c.x.Precision
	difference := eigen.Temp(t, n)
	difference.Copy(dense.View(c.x.Floats(), n, n))
	pairs, ok := eigen.Decompose(t, difference, eigen.All)
	if !ok {
		return false
	}
	columns, ofX, ofS := wide.Temp(t, p, n, n), wide.Temp(t, p, n, n), wide.Temp(t, p, n, n)
	for k, eigenvalue := range pairs.Values {
		x, s := split(eigenvalue)
		for i, v := range pairs.Vectors.Row(k) {
			columns.Set(i, k, wide.Of(v))
			ofX.AddAt(k, i, wide.Of(x), wide.Of(v))
			ofS.AddAt(k, i, wide.Of(s), wide.Of(v))
		}
	}
	c.x.Zero()
	c.s.Zero()
	c.x.AddSymmetricProduct(t, 1, &columns, &ofX)
	c.s.AddSymmetricProduct(t, 1, &columns, &ofS)
	return true
}
