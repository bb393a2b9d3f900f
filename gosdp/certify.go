package gosdp

import (
	"fmt"
	"math"
	"slices"
	"unsafe"

	"gosdp/gosdp/internal/host/recast"
	"gosdp/gosdp/internal/solve/certify"
	"gosdp/gosdp/internal/verdict/proof"
)

// Bounds is what Certify has proved about a problem, in spite of all rounding errors.
type Bounds struct {
	// Lower and Upper enclose the optimum of both the primal and the dual problem. A side that is not proved is
	// infinite. If one of the two problems is proved infeasible, both bounds are its optimum, which is infinite.
	Lower, Upper float64
	// PrimalInfeasible says that no X is feasible, and DualInfeasible that no y is. False means not proved.
	PrimalInfeasible, DualInfeasible bool
	// Message says what was proved, and why the rest was not.
	Message string
}

// Certify proves bounds on the optimum of a problem, or its infeasibility, starting from a Result of it. The data
// are taken literally, whatever the solve took for noise. Only Y and Blocks of the result are read, and no result
// can make the bounds false. docs/certify.md has the argument.
//
// Of the options, TimeLimit, MemoryLimit, Threads and Interrupt limit the work; reaching a limit leaves a side
// infinite, and is no error. Where the result cannot be repaired, the problem is solved again with a margin, under
// Method, MaxIterations and Noise. The other options are ignored.
func Certify(p *Problem, result *Result, options Options) (bounds *Bounds, err error) {
	defer recoverTo(&err)
	options.Start, options.Callback, options.LimitHeap = nil, nil, false
	c, err := newCall(p, options)
	if err != nil {
		return nil, err
	}
	defer c.close()
	if err := p.checkAnswer(result, "the proof"); err != nil {
		return nil, err
	}
	data, obstacle := p.proofData()
	if obstacle != "" {
		return &Bounds{Lower: math.Inf(-1), Upper: math.Inf(1), Message: obstacle}, nil
	}
	bytes := p.proofBytes()
	if err := c.budget.require("the proof's copy of the data", bytes); err != nil {
		return nil, err
	}
	fits := c.settings.Fits
	c.settings.Fits = func(more float64) bool { return fits(bytes + more) }
	proved, message := certify.Certify(data, c.problem, c.point(result), c.settings)
	release(bytes)
	return &Bounds{proved.Lower, proved.Upper, proved.PrimalInfeasible, proved.DualInfeasible, message}, nil
}

// checkAnswer refuses a result that does not have the shape of the problem. work names what would start from it.
func (p *Problem) checkAnswer(result *Result, work string) error {
	switch {
	case result == nil:
		return inputError("the result is nil")
	case len(result.Y) != len(p.B):
		return inputError("the number of constraints is %d in the result, and %d in the problem", len(result.Y), len(p.B))
	}
	if err := p.checkStart(result); err != nil {
		return inputError("the result, as the start of %s, does not fit the problem: %v", work, err)
	}
	return nil
}

// proofData hands over the caller's own numbers, without a copy, or says which block the proof cannot take.
func (p *Problem) proofData() (data proof.Data, obstacle string) {
	const refusal = "Nothing is proved, because block %d has %s. Bounds are proved for a linear objective over PSD, " +
		"Hermitian, nonnegative, second-order and free blocks."
	data = proof.Data{B: p.B, Maximize: p.Maximize}
	for k, b := range p.Blocks {
		switch {
		case b.LogDet != 0:
			return data, fmt.Sprintf(refusal, k, "a log det term")
		case b.Cone > Hermitian:
			return data, fmt.Sprintf(refusal, k, "the "+b.Cone.String()+" cone")
		}
		data.Blocks = append(data.Blocks, proof.Block{
			Cone: proof.Cone(b.Cone), Size: int32(b.Size), Sizes: b.Sizes,
			Entries: recast.Entries[proof.Entry](b.Entries), Terms: recast.RankOnes[proof.Term](b.RankOnes),
		})
	}
	for _, sense := range p.Senses {
		data.Senses = append(data.Senses, int32(sense))
	}
	return data, ""
}

// proofBytes is about the memory of the proof's form of the data, with the vectors of the search. The first entry
// of a second-order cone is repeated for each of the others there.
func (p *Problem) proofBytes() float64 {
	const entryBytes, indexBytes = 3 * float64(unsafe.Sizeof(Entry{})), 400
	entries, indices := float64(p.inequalities()), p.inequalities()+len(p.B)
	for k := range p.Blocks {
		b := &p.Blocks[k]
		numbers := len(b.Entries)
		for _, term := range b.RankOnes {
			numbers += len(term.Index)
		}
		entries, indices = entries+float64(numbers*(b.realSize()/b.Size)), indices+b.realSize()
		if b.Cone != SecondOrder {
			continue
		}
		starts := []int32{0}
		for k, size := range b.Sizes {
			starts = append(starts, starts[k]+size)
		}
		starts = append(starts, int32(b.Size))
		for _, e := range b.Entries {
			if cone, isHead := slices.BinarySearch(starts, e.Row); isHead {
				entries += float64(starts[cone+1] - starts[cone])
			}
		}
	}
	return entryBytes*entries + indexBytes*float64(indices)
}
