package operator

import (
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/host/rates"
)

// Stack is the operator of several blocks, on their supports laid end to end. Its
// products use all threads. Each sum is formed in the order of the blocks, so the results do not depend on their number.
type Stack struct {
	operators []*Operator
	start     []int
	shares    []share      // of AddProduct
	schedule  par.Schedule // of SubtractAdjoint
}

// share is one thread's part of A(x): a range of constraints, and the operators that touch it.
type share struct {
	lo, hi    int32
	operators []int32
}

// sharedTime is the time of a product, in nanoseconds, from which threads pay.
const sharedTime = 2e4

// NewStack joins operators on m constraints, for a team of that many threads.
func NewStack(operators []*Operator, m, threads int) *Stack {
	s := &Stack{operators: operators, start: make([]int, len(operators)+1)}
	total := 0.0
	for k, o := range operators {
		s.start[k+1] = s.start[k] + o.Size
		total += o.time()
	}
	noParents := slices.Repeat([]int32{-1}, len(operators))
	s.schedule = par.NewSchedule(noParents, func(k int) float64 { return operators[k].time() }, threads)
	if total < sharedTime {
		threads = 1
	}
	s.shares = cutConstraints(operators, m, threads)
	for k, o := range operators {
		if len(o.Constraints) == 0 {
			continue
		}
		first, last := slices.Min(o.Constraints), slices.Max(o.Constraints)
		for i := range s.shares {
			if each := &s.shares[i]; first < each.hi && each.lo <= last {
				each.operators = append(each.operators, int32(k))
			}
		}
	}
	return s
}

func (o *Operator) time() float64 {
	return rates.Operator.Time(float64(len(o.Constraints)), float64(len(o.value)), 0) + rates.Stream.Entry*float64(len(o.full.Data))
}

// cutConstraints cuts the m constraints into at most count ranges with about equally many coefficients.
func cutConstraints(operators []*Operator, m, count int) []share {
	shares := []share{{hi: int32(m)}}
	if count == 1 {
		return shares
	}
	sizes, total := make([]int, m), 0
	for _, o := range operators {
		for row, p := range o.Constraints {
			sizes[p] += o.rowSize(row)
		}
		total += o.Stored()
	}
	sum := 0
	for p, size := range sizes {
		if len(shares) < count && sum*count >= total*len(shares) {
			shares[len(shares)-1].hi = int32(p)
			shares = append(shares, share{lo: int32(p), hi: int32(m)})
		}
		sum += size
	}
	return shares
}

func (o *Operator) rowSize(row int) int {
	if row < o.full.Rows {
		return o.Size
	}
	return o.start[row-o.full.Rows+1] - o.start[row-o.full.Rows]
}

// stackProduct holds the arguments of a parallel loop.
type stackProduct struct {
	*Stack
	out, in []float64
	alpha   float64
	first   int
}

// AddProduct adds alpha·A(x) to out, for the blocks from first on.
func (s *Stack) AddProduct(t *par.Team, out []float64, alpha float64, x []float64, first int) {
	par.For(t, len(s.shares), stackProduct{s, out, x, alpha, first}, func(p stackProduct, _ *par.Team, i int) {
		each := &p.shares[i]
		skipped, _ := slices.BinarySearch(each.operators, int32(p.first))
		for _, k := range each.operators[skipped:] {
			p.operators[k].addProduct(p.out[each.lo:each.hi], each.lo, p.alpha, p.in[p.start[k]:p.start[k+1]])
		}
	})
}

// addProduct adds alpha·A_p•X to out[p - lo], for the constraints that out has room for.
func (o *Operator) addProduct(out []float64, lo int32, alpha float64, x []float64) {
	if o.single {
		at, value := o.at[:len(o.Constraints)], o.value[:len(o.Constraints)]
		for row, p := range o.Constraints {
			if i := uint(p - lo); i < uint(len(out)) {
				out[i] += alpha * (value[row] * x[at[row]])
			}
		}
		return
	}
	for row, p := range o.Constraints[:o.full.Rows] {
		if i := uint(p - lo); i < uint(len(out)) {
			out[i] += alpha * dense.Dot(o.full.Row(row), x)
		}
	}
	at, value := o.at, o.value[:len(o.at)]
	for row, p := range o.Constraints[o.full.Rows:] {
		if i := uint(p - lo); i < uint(len(out)) {
			sum := 0.0
			for k := o.start[row]; k < o.start[row+1]; k++ {
				sum += value[k] * x[at[k]]
			}
			out[i] += alpha * sum
		}
	}
}

// SubtractAdjoint subtracts Σ y_p A_p from out.
func (s *Stack) SubtractAdjoint(t *par.Team, out, y []float64) {
	par.Up(t, s.schedule, stackProduct{Stack: s, out: out, in: y}, func(p stackProduct, t *par.Team, k int) {
		o, out := p.operators[k], p.out[p.start[k]:p.start[k+1]]
		o.addFullAdjoint(t, out, -1, p.in)
		o.shareSparseAdjoint(t, out, -1, p.in)
	})
}

// addFullAdjoint adds the part of the adjoint that comes from the full rows. It
// takes out in runs that stay in the first-level cache while all rows are added to them.
func (o *Operator) addFullAdjoint(t *par.Team, out []float64, alpha float64, y []float64) {
	const run = 2048
	if o.full.Rows == 0 {
		return
	}
	type args struct {
		*Operator
		out, y []float64
		alpha  float64
	}
	par.For(t, (o.Size+run-1)/run, args{o, out, y, alpha}, func(a args, _ *par.Team, i int) {
		lo, hi := i*run, min((i+1)*run, a.Size)
		for row, p := range a.Constraints[:a.full.Rows] {
			dense.Axpy(a.alpha*a.y[p], a.full.Row(row)[lo:hi], a.out[lo:hi])
		}
	})
}

// Sparse rows that overlap much are cut into adjointParts ranges, whatever the number of threads. Each
// range then adds to a vector of its own, which pays from leastOverlap coefficients for each coordinate.
const adjointParts, leastOverlap = 4, 32

// shareSparseAdjoint is addSparseAdjoint on all threads.
func (o *Operator) shareSparseAdjoint(t *par.Team, out []float64, alpha float64, y []float64) {
	if o.single || len(o.value) < leastOverlap*o.Size || o.time() < sharedTime {
		o.addSparseAdjoint(out, alpha, y)
		return
	}
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	type args struct {
		*Operator
		sums dense.Mat
		y    []float64
	}
	sums := dense.View(arena.Take(adjointParts*o.Size), adjointParts, o.Size)
	par.For(t, adjointParts, args{o, sums, y}, func(a args, _ *par.Team, part int) {
		lo, _ := slices.BinarySearch(a.start, part*len(a.value)/adjointParts)
		hi, _ := slices.BinarySearch(a.start, (part+1)*len(a.value)/adjointParts)
		clear(a.sums.Row(part))
		a.addRows(a.sums.Row(part), 1, a.y, lo, hi)
	})
	for part := range adjointParts {
		dense.Axpy(alpha, sums.Row(part), out)
	}
}
