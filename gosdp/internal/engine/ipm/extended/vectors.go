package extended

import (
	"math"

	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/host/par"
)

// overshootOf is the overshoot along a direction whose least eigenvalue, relative to the point, is given.
func overshootOf(eigenvalue, margin float64) float64 { return -eigenvalue/(1-margin) - 1 }

// nonnegative is the cone in which all products are entry by entry.
type nonnegative struct{ *block }

func (c nonnegative) degree() int { return c.Size }

func (c nonnegative) factor(*par.Team) bool {
	for i := range c.Size {
		if !(c.x.Float(0, i) > 0 && c.s.Float(0, i) > 0) {
			return false
		}
		c.inverse.Set(0, i, c.s.Precision.Inverse(c.s.At(0, i)))
	}
	return true
}

func (c nonnegative) addTriple(_ *par.Team, out *wide.Matrix, sign float64, a, b *wide.Matrix) {
	for i := range c.Size {
		out.AddAt(0, i, out.Precision.Mul(a.At(0, i), b.At(0, i)), c.inverse.At(0, i).Scaled(sign))
	}
}

func (c nonnegative) setColumns(_ *par.Team, h *wide.Matrix, parts []part) {
	for _, p := range parts {
		for _, e := range p.Entries {
			i := int(e.Col)
			h.AddAt(i, int(p.Constraint)%batch, wide.Of(e.Value), h.Precision.Mul(c.x.At(0, i), c.inverse.At(0, i)))
		}
	}
}

func (c nonnegative) overshoot(_ *par.Team, dual bool, margin float64) (most float64) {
	point, direction := c.side(dual)
	for i := range c.Size {
		most = max(most, overshootOf(direction.Float(0, i)/point.Float(0, i), margin))
	}
	return most
}

// secondOrder is the cone x₀ ≥ ‖x₁‖. With J = diag(1, -1, …, -1), the inverse of s is Js/s'Js, and
//
//	{a, b, c} = (a'b)·c + (c'b)·a - (a'Jc)·Jb.
type secondOrder struct{ *block }

// lorentz returns a'Jb.
func lorentz(a, b *wide.Matrix) wide.Number {
	return a.Precision.MulAdd(wide.Dot(a, b).Neg(), a.At(0, 0).Scaled(2), b.At(0, 0))
}

// addReflected adds weight·Jb to out.
func addReflected(out *wide.Matrix, weight wide.Number, b *wide.Matrix) {
	first := out.At(0, 0)
	out.AddScaled(weight.Neg(), b)
	out.Set(0, 0, out.Precision.MulAdd(first, weight, b.At(0, 0)))
}

func (c secondOrder) degree() int { return 1 }

func (c secondOrder) factor(*par.Team) bool {
	determinant := lorentz(&c.s, &c.s)
	if !(c.x.Float(0, 0) > 0 && c.s.Float(0, 0) > 0 && determinant[0] > 0 && lorentz(&c.x, &c.x)[0] > 0) {
		return false
	}
	c.inverse.Zero()
	addReflected(&c.inverse, c.s.Precision.Inverse(determinant), &c.s)
	return true
}

func (c secondOrder) addTriple(_ *par.Team, out *wide.Matrix, sign float64, a, b *wide.Matrix) {
	out.AddScaled(wide.Dot(b, a).Scaled(sign), &c.inverse)
	out.AddScaled(wide.Dot(b, &c.inverse).Scaled(sign), a)
	addReflected(out, lorentz(a, &c.inverse).Scaled(-sign), b)
}

func (c secondOrder) setColumns(t *par.Team, h *wide.Matrix, parts []part) {
	defer t.Scratch().Release(t.Scratch().Mark())
	a, product := wide.Temp(t, h.Precision, 1, c.Size), wide.Temp(t, h.Precision, 1, c.Size)
	for _, p := range parts {
		a.Zero()
		product.Zero()
		for _, e := range p.Entries {
			a.Set(0, int(e.Col), wide.Of(e.Value))
		}
		c.addTriple(t, &product, 1, &c.x, &a)
		for i := range c.Size {
			h.Set(i, int(p.Constraint)%batch, product.At(0, i))
		}
	}
}

// overshoot uses that the eigenvalues of d relative to x are the roots of (d - λx)'J(d - λx). It takes
// off their mean first, since the difference of two close roots would be lost in float64.
func (c secondOrder) overshoot(t *par.Team, dual bool, margin float64) float64 {
	defer t.Scratch().Release(t.Scratch().Mark())
	x, d := c.side(dual)
	p, rest := x.Precision, wide.Temp(t, x.Precision, 1, c.Size)
	determinant := lorentz(x, x)
	mean := p.Mul(lorentz(x, d), p.Inverse(determinant))
	rest.Copy(d)
	rest.AddScaled(mean.Neg(), x)
	spread := math.Sqrt(max(0, -lorentz(&rest, &rest)[0]/determinant[0]))
	return overshootOf(mean[0]-spread, margin)
}
