//go:build cgo

package main

import (
	"slices"
	"testing"
	"unsafe"

	"gosdp/gosdp"
)

// arrayOf reads one array of a buffer.
func arrayOf[T any](c *checker, buffer cHandle, index cInt32) []T {
	c.Helper()
	var size cInt64
	c.ok(gosdp_buffer_read(buffer, index, nil, 0, &size, &c.report))
	values := make([]T, int(size)/int(sizeOf(*new(T))))
	c.ok(gosdp_buffer_read(buffer, index, unsafe.Pointer(&values[0]), size, &size, &c.report))
	return values
}

// expectTangent checks and frees a tangent of leastEigenvalue: y, then X₀₀, X₀₁, X₁₁ and x.
func (c *checker) expectTangent(tangent cHandle, want ...float64) {
	c.Helper()
	defer gosdp_free(tangent)
	if columns := arrayOf[int32](c, tangent, 1); !slices.Equal(columns, []int32{1, 0}) {
		c.Fatalf("columns %v", columns)
	}
	values := arrayOf[cDouble](c, tangent, 2)
	v, w := values[:2], values[2:4]
	c.near(append(arrayOf[cDouble](c, tangent, 0), 2*v[0]*w[0], v[0]*w[1]+w[0]*v[1], 2*v[1]*w[1], values[4]), want...)
}

func (c *checker) differentiate(problem *cProblem) (sensitivity cHandle) {
	c.Helper()
	result, _ := c.solve(problem, nil)
	c.ok(gosdp_differentiate(problem, result, nil, &sensitivity, &c.report))
	c.Cleanup(func() { gosdp_free(sensitivity) })
	return sensitivity
}

func TestDerivativesOfAnEigenvector(t *testing.T) {
	c := &checker{T: t}
	sensitivity := c.differentiate(leastEigenvalue())
	var tangent, doubt cHandle
	c.ok(gosdp_sensitivity_optimum(sensitivity, &tangent, &c.report))
	c.expectTangent(tangent, 1, 3, 0.5, -0.5, 0.5, 2)

	// As C₀₀ grows, the eigenvalue grows by v₀², and v turns towards the other eigenvector. b₁ moves x.
	change := newProblem([]cBlock{
		newBlock(gosdp.PSD, 2, []cEntry{{constraint: -1, value: 1}}), newBlock(gosdp.Nonnegative, 1, nil),
	}, []cDouble{0, 4})
	c.ok(gosdp_derivative(sensitivity, change, nil, &tangent, &doubt, &c.report))
	c.expectTangent(tangent, 0.5, 0, -0.25, 0, 0.25, 4)
	if doubt != 0 {
		t.Error("a unique optimum has a doubt")
	}
	// The loss y₀ is the eigenvalue, whose gradient in C is vv'.
	c.ok(gosdp_adjoint(sensitivity, newProblem(nil, []cDouble{1, 0}), nil, &tangent, nil, &c.report))
	c.expectTangent(tangent, 0, 0, 0.5, -0.5, 0.5, 0)

	c.refused(gosdp_derivative(sensitivity, newProblem(nil, []cDouble{1}), nil, &tangent, nil, &c.report), "number of constraints")
	c.refused(gosdp_derivative(sensitivity, nil, nil, &tangent, nil, &c.report), "NULL")
	c.refused(gosdp_adjoint(0, change, nil, &tangent, nil, &c.report), "sensitivity")
}

func TestATieNeedsTheDoubt(t *testing.T) {
	// min 0 subject to x₀ + x₁ = 1
	c, entries := &checker{T: t}, []cEntry{{value: 1}, {row: 1, col: 1, value: 1}}
	sensitivity := c.differentiate(newProblem([]cBlock{newBlock(gosdp.Nonnegative, 2, entries)}, []cDouble{1}))
	var tangent, doubt cHandle
	change := newProblem(nil, []cDouble{1})
	if code := gosdp_derivative(sensitivity, change, nil, &tangent, nil, &c.report); code != codeDerivative {
		t.Errorf("code %d without a doubt", code)
	}
	c.ok(gosdp_derivative(sensitivity, change, nil, &tangent, &doubt, &c.report))
	defer gosdp_free(tangent)
	defer gosdp_free(doubt)
	c.near(arrayOf[cDouble](c, doubt, 0), 0)
	if inX := arrayOf[cDouble](c, doubt, 2); slices.Contains(inX, 0) {
		t.Errorf("the doubt in x is %v", inX)
	}
}
