//go:build cgo

package main

import (
	"math"
	"math/rand/v2"
	"testing"
	"unsafe"

	"gosdp/gosdp"
)

// draws turns fuzz input into values that are mostly small and sometimes extreme.
type draws []byte

func (d *draws) byte() (b int) {
	if len(*d) > 0 {
		b, *d = int((*d)[0]), (*d)[1:]
	}
	return b
}

func pick[T any](d *draws, usual func(b int) T, extremes ...T) T {
	b := d.byte()
	if k := 255 - b; k < len(extremes) {
		return extremes[k]
	}
	return usual(b)
}

func (d *draws) index(below int) cInt32 {
	usual := func(b int) cInt32 { return cInt32(b % max(below, 1)) }
	return pick(d, usual, -1, -2, cInt32(below), math.MaxInt32, math.MinInt32)
}

func (d *draws) value() cDouble {
	usual := func(b int) float64 { return float64((b+4)%9 - 4) }
	return cDouble(pick(d, usual, math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64, 5e-324, -1e150, 1e-150))
}

// count is the true length, or one that no array has. A length that is merely too long
// cannot be detected.
func (d *draws) count(length int) cInt64 {
	return pick(d, func(int) cInt64 { return cInt64(length) }, -1, math.MaxInt64, math.MinInt64, 0)
}

func drawMany[T any](d *draws, most int, one func() T) []T {
	var items []T
	for range d.byte() % (most + 1) {
		items = append(items, one())
	}
	return items
}

func (d *draws) block(m int) cBlock {
	cone, size := gosdp.Cone(d.index(4)), int(d.index(6)+1)
	entries := drawMany(d, 16, func() cEntry {
		e := cEntry{constraint: d.index(m+1) - 1, row: d.index(size), col: d.index(size), value: d.value()}
		if cone != gosdp.PSD && d.byte() < 250 {
			e.col = e.row
		}
		return e
	})
	block := newBlock(cone, size, entries)
	block.entry_count = d.count(len(entries))
	return block
}

func (d *draws) rankOne(blocks, m int) cRankOne {
	values := drawMany(d, 4, d.value)
	indices := make([]cInt32, len(values))
	for k := range indices {
		indices[k] = cInt32(k) + d.index(1)
	}
	return cRankOne{
		block: d.index(blocks), constraint: d.index(m), weight: d.value(),
		count: d.count(len(values)), index: unsafe.SliceData(indices), value: unsafe.SliceData(values),
	}
}

func (d *draws) problem() *cProblem {
	b := drawMany(d, 5, d.value)
	blocks := drawMany(d, 3, func() cBlock { return d.block(len(b)) })
	terms := drawMany(d, 2, func() cRankOne { return d.rankOne(len(blocks), len(b)) })
	problem := newProblem(blocks, b)
	problem.rank_ones, problem.rank_one_count = unsafe.SliceData(terms), d.count(len(terms))
	problem.block_count, problem.constraint_count = d.count(len(blocks)), d.count(len(b))
	problem.maximize = cInt64(d.byte() % 2)
	return problem
}

func (d *draws) options() *cOptions {
	methods := []string{"", "dense", "conversion", "completion"}
	odd := func() cDouble {
		return pick(d, func(int) cDouble { return 0 }, -1, cDouble(math.NaN()), cDouble(math.Inf(1)), 1e-300)
	}
	return &cOptions{
		struct_size:    sizeOf(cOptions{}),
		method:         cString(pick(d, func(b int) string { return methods[b%4] }, "\xff")),
		tol:            odd(),
		time_limit:     odd(),
		max_iterations: pick(d, func(int) cInt64 { return 30 }, -1, 1, math.MaxInt64),
		threads:        pick(d, func(b int) cInt64 { return cInt64(b%2 + 1) }, -1, math.MaxInt64),
		memory_limit:   pick(d, func(int) cInt64 { return 1 << 28 }, -1, 1),
	}
}

// Whatever the input, a call succeeds or is refused. It never panics, even behind the guard.
func (c *checker) survives(code cCode) bool {
	c.Helper()
	if code == codeInternal || code != codeOK && message(&c.report) == "" {
		c.Fatalf("code %d: %s", code, message(&c.report))
	}
	return code == codeOK
}

// useMatrix calls all that reads a matrix, and frees it.
func (c *checker) useMatrix(matrix cHandle) {
	defer gosdp_free(matrix)
	var n, r cInt64
	var sparse cHandle
	c.ok(gosdp_matrix_shape(matrix, &n, &r, &c.report))
	if n > 100 {
		return
	}
	out := make([]cDouble, n*max(n, r)+1)
	c.survives(gosdp_matrix_dense(matrix, &out[0], n*n, &c.report))
	c.survives(gosdp_matrix_factor(matrix, &out[0], n*r, &c.report))
	c.survives(gosdp_matrix_multiply(matrix, &out[0], &out[0], n, &c.report))
	c.survives(gosdp_matrix_sparse(matrix, &sparse, &c.report))
	gosdp_free(sparse)
	outside := cInt32(n)
	if gosdp_matrix_at(matrix, &outside, &outside, &out[0], 1, &c.report) != codeInput {
		c.Fatalf("entry (%d, %d) was not refused", n, n)
	}
}

func FuzzSolve(f *testing.F) {
	f.Add([]byte{})
	// Valid problems, with up to two extreme values in each.
	random := rand.New(rand.NewPCG(1, 2))
	for seed := range 300 {
		input := make([]byte, 200)
		for k := range input {
			input[k] = byte(random.IntN(240))
		}
		for range seed % 3 {
			input[random.IntN(100)] = byte(255 - random.IntN(7))
		}
		f.Add(input)
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		c, d := &checker{T: t}, draws(input)
		options, problem := d.options(), d.problem()
		var out cHandle
		c.survives(gosdp_analyze(problem, options, &out, &c.report))
		gosdp_free(out)
		c.survives(gosdp_cliques(problem, cInt64(d.index(3)), &out, &c.report))
		gosdp_free(out)
		c.survives(gosdp_sdpa_format(problem, &out, &c.report))
		gosdp_free(out)
		if !c.survives(gosdp_solve(problem, options, &out, &c.report)) {
			return
		}
		defer gosdp_free(out)
		for block := range problem.block_count {
			if matrix := new(cHandle); c.survives(gosdp_result_matrix(out, block, matrix, &c.report)) {
				c.useMatrix(*matrix)
			}
		}
	})
}

func FuzzLoadMatrix(f *testing.F) {
	for _, method := range []gosdp.Method{gosdp.Dense, gosdp.Completion} {
		path := gosdp.Block{Cone: gosdp.PSD, Size: 12}
		b := make([]float64, path.Size)
		for i := range int32(path.Size) {
			b[i] = 1
			path.Entries = append(path.Entries,
				gosdp.Entry{Constraint: gosdp.Objective, Row: i / 2, Col: i, Value: 1},
				gosdp.Entry{Constraint: i, Row: i, Col: i, Value: 1})
		}
		result, err := gosdp.Solve(&gosdp.Problem{Blocks: []gosdp.Block{path}, B: b}, gosdp.Options{Method: method})
		if err != nil {
			f.Fatal(err)
		}
		saved, err := result.Blocks[0].Matrix.MarshalBinary()
		if err != nil {
			f.Fatal(err)
		}
		f.Add(saved)
		f.Add(saved[:len(saved)/2])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c := &checker{T: t}
		var matrix cHandle
		if c.survives(gosdp_matrix_load(cBytes(unsafe.SliceData(data)), cInt64(len(data)), &matrix, &c.report)) {
			c.useMatrix(matrix)
		}
	})
}
