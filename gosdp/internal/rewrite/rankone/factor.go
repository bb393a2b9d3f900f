package rankone

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/verdict"
)

const (
	// mostTerms bounds the rank, and so the time lost on a matrix of full rank.
	mostTerms = 8
	// The terms replace the entries only if they hold at most this many numbers for each entry.
	mostNumbersPerEntry = 0.7
	// mostSparsity bounds support² / entries. Eight dense diagonal blocks reach
	// 16. Sparser matrices, such as arrows, are better left to the pattern.
	mostSparsity = 18
	// entryTolerance is the error allowed in entry (i, j), over magnitude[i]·magnitude[j].
	entryTolerance = verdict.FactoredTolerance
	// largestPivot leaves room for the sums of terms below overflow.
	largestPivot = 1e300
)

// factoriser writes a matrix A as Σ weights[k]·vectors[k]·vectors[k]' by
// symmetric elimination with rook pivoting. It never stores the remainder, which is
// A minus the terms so far, but computes the columns of it that it needs. Vectors are indexed by
// position in the support.
type factoriser struct {
	support   []int32         // the indices that the entries touch, ascending
	rows      [][]model.Entry // the entries of each position, from the diagonal on
	runs      [][]model.Entry // the rows that have entries
	seen      []bool          // by index; all false between calls
	weights   []float64
	vectors   [mostTerms + 2][]float64 // those past the weights are workspace
	magnitude []float64                // sqrt(Σ |weight|·vector²), the scale of rounding errors
	numbers   int                      // the nonzeros of the vectors
}

// factor reports whether the entries, of a block of the given size, are worth replacing.
func (f *factoriser) factor(entries []model.Entry, size int) bool {
	if !f.load(entries, size) {
		return false
	}
	// A row of the remainder that is zero stays zero, so each is checked once.
	for i := 0; i < len(f.support); {
		if f.reproducesRow(i) {
			i++
			continue
		}
		withinRank := f.pivotFrom(i)
		if !withinRank || float64(f.numbers) > mostNumbersPerEntry*float64(len(entries)) {
			return false
		}
	}
	return true
}

// load finds the rows and the support, and reports whether they are dense enough.
func (f *factoriser) load(entries []model.Entry, size int) bool {
	if len(f.seen) < size {
		f.seen = make([]bool, size)
	}
	limit := int(min(math.Sqrt(mostSparsity*float64(len(entries))), mostNumbersPerEntry*float64(len(entries))))
	f.support, f.runs = f.support[:0], f.runs[:0]
	low, high := int32(0), int32(-1) // a range of indices that are all in the support
	for len(entries) > 0 && len(f.support) <= limit {
		index := entries[0].Row
		run := entries[:leadingEntries(entries, func(e *model.Entry) bool { return e.Row == index })]
		f.runs = append(f.runs, run)
		entries = entries[len(run):]
		f.include(index)
		if first, last := run[0].Col, run[len(run)-1].Col; first < low || last > high {
			for k := range run {
				f.include(run[k].Col)
			}
			if int(last-first) == len(run)-1 {
				low, high = first, last
			}
		}
	}
	for _, index := range f.support {
		f.seen[index] = false
	}
	if len(f.support) > limit {
		return false
	}

	slices.Sort(f.support)
	f.rows = f.rows[:0]
	for runs := f.runs; len(f.rows) < len(f.support); {
		var row []model.Entry
		if len(runs) > 0 && runs[0][0].Row == f.support[len(f.rows)] {
			row, runs = runs[0], runs[1:]
		}
		f.rows = append(f.rows, row)
	}
	f.weights = f.weights[:0]
	f.numbers = 0
	f.magnitude = f.zeros(f.magnitude)
	return true
}

func (f *factoriser) include(index int32) {
	if !f.seen[index] {
		f.seen[index] = true
		f.support = append(f.support, index)
	}
}

// zeros returns a zero vector on the support, in the storage of v if it fits.
func (f *factoriser) zeros(v []float64) []float64 {
	return append(v[:0], make([]float64, len(f.support))...)
}

// negatedTerms sets a workspace vector to row i of minus the sum of the terms so far, from position first on.
func (f *factoriser) negatedTerms(workspace, i, first int) []float64 {
	out := &f.vectors[len(f.weights)+workspace]
	*out = f.zeros(*out)
	for k, weight := range f.weights {
		if v := f.vectors[k]; v[i] != 0 {
			floats.AddScaled((*out)[first:], -weight*v[i], v[first:])
		}
	}
	return *out
}

// reproducesRow reports whether row i of the remainder is zero from the diagonal on.
func (f *factoriser) reproducesRow(i int) bool {
	remainder := f.negatedTerms(0, i, i)[i:]
	row := f.rows[i]
	tolerance := entryTolerance * f.magnitude[i]
	support := f.support[i:][:len(remainder)]
	magnitude := f.magnitude[i:][:len(remainder)]
	next := 0
	for j, value := range remainder {
		if next < len(row) && row[next].Col == support[j] {
			value += row[next].Value
			next++
		}
		if !(math.Abs(value) <= tolerance*magnitude[j]) {
			return false
		}
	}
	return true
}

// column puts column i of the remainder, cleared of rounding errors, in a
// workspace vector. It also returns the position of its largest off-diagonal entry.
func (f *factoriser) column(workspace, i int) (column []float64, largest int) {
	column, largest = f.negatedTerms(workspace, i, 0), i
	own, most := f.rows[i], 0.0
	for j, index := range f.support {
		if j < i {
			column[j] += entryInColumn(f.rows[j], f.support[i])
		} else if len(own) > 0 && own[0].Col == index {
			column[j], own = column[j]+own[0].Value, own[1:]
		}
		if size := math.Abs(column[j]); size <= entryTolerance*f.magnitude[i]*f.magnitude[j] {
			column[j] = 0
		} else if j != i && size > most {
			largest, most = j, size
		}
	}
	return column, largest
}

func entryInColumn(row []model.Entry, col int32) float64 {
	if len(row) == 0 {
		return 0
	}
	if k := int(col - row[0].Col); 0 <= k && k < len(row) && row[k].Col == col { // its place in a row without gaps
		return row[k].Value
	}
	k, found := slices.BinarySearchFunc(row, col, func(e model.Entry, col int32) int { return cmp.Compare(e.Col, col) })
	if found {
		return row[k].Value
	}
	return 0
}

// pivotFrom walks from column i to a stable pivot, of order one or two, and adds
// its terms. It reports whether the rank is still within the limit.
func (f *factoriser) pivotFrom(i int) bool {
	const dominance = 0.64 // (1 + √17)/8, of Bunch and Kaufman
	rank := len(f.weights)
	u, j := f.column(0, i)
	for math.Abs(u[i]) < dominance*math.Abs(u[j]) {
		v, k := f.column(1, j)
		better := math.Abs(v[j]) >= dominance*math.Abs(v[k]) || math.Abs(v[k]) > math.Abs(u[j])
		if !better {
			// A rotation of the two columns makes their 2×2 pivot diagonal.
			sin, cos := math.Sincos(math.Atan2(2*u[j], u[i]-v[j]) / 2)
			for l := range u {
				u[l], v[l] = cos*u[l]+sin*v[l], cos*v[l]-sin*u[l]
			}
			return f.accept(cos*u[i]+sin*u[j]) && f.accept(cos*v[j]-sin*v[i])
		}
		f.vectors[rank], f.vectors[rank+1] = v, u
		u, i, j = v, j, k
	}
	return f.accept(u[i])
}

// accept turns the first workspace vector u into the term uu'/pivot.
func (f *factoriser) accept(pivot float64) bool {
	if len(f.weights) == mostTerms || pivot == 0 || !(math.Abs(pivot) < largestPivot) {
		return false
	}
	v, root := f.vectors[len(f.weights)], math.Sqrt(math.Abs(pivot))
	for j := range v {
		if v[j] != 0 {
			v[j] /= pivot
			f.magnitude[j] = math.Hypot(f.magnitude[j], root*v[j])
			f.numbers++
		}
	}
	f.weights = append(f.weights, pivot)
	return true
}

func (f *factoriser) appendTerms(terms []model.RankOne, constraint int32) []model.RankOne {
	index, value := make([]int32, 0, f.numbers), make([]float64, 0, f.numbers)
	for k, weight := range f.weights {
		for j, x := range f.vectors[k] {
			if x != 0 {
				index = append(index, f.support[j])
				value = append(value, x)
			}
		}
		terms = append(terms, model.RankOne{Constraint: constraint, Weight: weight, Index: slices.Clip(index), Value: slices.Clip(value)})
		index, value = index[len(index):], value[len(value):]
	}
	return terms
}
