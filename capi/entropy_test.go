//go:build cgo

package main

import (
	"math"
	"testing"

	"gosdp/gosdp"
)

func TestEntropyReachesTheCore(t *testing.T) {
	// Minimise t over complex X of order 2 with tr X = 1, Im X₁₀ = 0.3 and D(X‖diag X) ≤ t.
	entries := []cEntry{
		{constraint: -1, value: 1}, {row: 1, col: 1, value: 1}, {row: 4, col: 4, value: 1}, {constraint: 1, row: 3, col: 3, value: 1},
	}
	c, problem := &checker{T: t}, newProblem([]cBlock{newBlock(gosdp.RelativeEntropy, 5, entries)}, []cDouble{1, 0.3})
	projectors := []cDouble{0: 1, 14: 1, 15: 0}
	entropies := make([]cEntropy, 2)
	entropies[0].order, entropies[0].hermitian, entropies[0].without_y = 2, 1, 1
	entropies[0].channel = cKraus{rows: 2, length: 16, values: &projectors[0]}
	problem.entropy_count, problem.entropies = 1, &entropies[0]
	result, _ := c.solve(problem, nil)
	x := make([]cDouble, 5)
	c.ok(gosdp_result_vectors(result, &x[0], 5, &c.report))
	c.near(x, math.Ln2+0.8*math.Log(0.8)+0.2*math.Log(0.2), 0.5, 0, 0.3, 0.5)

	problem.entropy_count = 2
	c.refused(gosdp_solve(problem, nil, new(cHandle), &c.report), "problem.entropies[1].block is 0, which was named before")
	entropies[0].channel.values = nil
	c.refused(gosdp_solve(problem, nil, new(cHandle), &c.report), "problem.entropies[0].channel.values is NULL")
}
