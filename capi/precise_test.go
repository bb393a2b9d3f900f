//go:build cgo

package main

import (
	"math"
	"testing"
	"unsafe"

	"gosdp/gosdp"
)

func TestPreciseDigitsAreRead(t *testing.T) {
	// Minimise x subject to 3x = 1.
	entries := []cEntry{{constraint: -1, value: 1}, {value: 3}}
	c, problem := &checker{T: t}, newProblem([]cBlock{newBlock(gosdp.Nonnegative, 1, entries)}, []cDouble{1})
	var buffer cHandle
	result, _ := c.solve(problem, nil)
	c.refused(gosdp_result_precise(result, &buffer, &c.report), "no more digits than doubles")

	result, summary := c.solve(problem, &cOptions{struct_size: sizeOf(cOptions{}), tol: 1e-30})
	if summary.precise != 1 {
		t.Fatal("the summary has no precise point")
	}
	c.ok(gosdp_result_precise(result, &buffer, &c.report))
	defer gosdp_free(buffer)
	for array := range cInt32(3) { // the objectives, y and X all begin with a third
		var limbs [8]float64
		var size cInt64
		c.ok(gosdp_buffer_read(buffer, array, nil, 0, &size, &c.report))
		c.ok(gosdp_buffer_read(buffer, array, unsafe.Pointer(&limbs), size, &size, &c.report))
		if residual := math.FMA(3, limbs[0], -1) + 3*limbs[1]; math.Abs(residual) > 1e-28 {
			t.Errorf("array %d begins with %v", array, limbs[:4])
		}
	}
}
