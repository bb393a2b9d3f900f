package gosdp

import (
	"fmt"
	"math"
	"slices"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite/idle"
)

// Limits on the size of a problem. Validate refuses one that exceeds them.
const (
	// MaxSize bounds the sum of the sizes of all blocks. A Hermitian block counts twice, and each inequality adds one.
	MaxSize = 200_000_000
	// MaxConstraints bounds len(B).
	MaxConstraints = 500_000_000
	// MaxBlocks bounds len(Blocks).
	MaxBlocks = 50_000_000
)

// maxMagnitude keeps the squares of the data finite. Only a bound may be larger: see checkEnormous.
const maxMagnitude = idle.Enormous

func inputError(format string, values ...any) error {
	return &InputError{fmt.Sprintf(format, values...)}
}

func withinRange(v float64) bool { return math.Abs(v) <= maxMagnitude }

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func outOfRange(place string, v float64) error {
	const rule = "data must be finite, and at most %g in magnitude unless they are a bound"
	return inputError("%s is %g; "+rule, place, v, maxMagnitude)
}

// Validate returns an *InputError that names the block, the constraint and the entry of the first fault in
// the problem, or nil. Solve and Analyze call it themselves.
func (p *Problem) Validate() error {
	_, err := p.check()
	if err == nil && p.hasEnormous() {
		_, err = p.minimisation()
	}
	return err
}

func (p *Problem) hasEnormous() bool {
	return slices.ContainsFunc(p.B, func(b float64) bool { return !withinRange(b) }) ||
		slices.ContainsFunc(p.Blocks, func(b Block) bool {
			return slices.ContainsFunc(b.Entries, func(e Entry) bool { return !withinRange(e.Value) })
		})
}

// checkEnormous refuses an entry of b or C beyond maxMagnitude, unless it is the bound of an inequality.
// Programs often write the largest float for "no bound", and the solver drops such bounds. inner is the
// solver's form of p.
func (p *Problem) checkEnormous(inner *model.Problem) error {
	if !idle.HasEnormous(inner) {
		return nil
	}
	block, e, ok := idle.Find(inner).HoldEnormous()
	switch {
	case ok:
		return nil
	case block < 0:
		return outOfRange(fmt.Sprintf("b[%d]", e.Constraint), e.Value)
	case p.Blocks[block].Cone == Hermitian:
		if n := int32(p.Blocks[block].Size); e.Col >= n { // an imaginary part, which the caller gave below the diagonal
			e.Row, e.Col = e.Col-n, e.Row%n
		}
	}
	return outOfRange(fmt.Sprintf("block %d: %s", block, Entry(e).place()), p.sign()*e.Value)
}

// check validates, and reports for each block whether its entries are canonical.
func (p *Problem) check() (canonical []bool, err error) {
	switch {
	case p == nil:
		return nil, inputError("the problem is nil")
	case len(p.Blocks) == 0:
		return nil, inputError("the problem has no blocks")
	case len(p.Blocks) > MaxBlocks:
		return nil, inputError("the problem has %d blocks; the limit is %d", len(p.Blocks), MaxBlocks)
	case len(p.B) > MaxConstraints:
		return nil, inputError("the problem has %d constraints; the limit is %d", len(p.B), MaxConstraints)
	}
	for k, v := range p.B {
		if !finite(v) {
			return nil, outOfRange(fmt.Sprintf("b[%d]", k), v)
		}
	}
	if err := p.checkSenses(); err != nil {
		return nil, err
	}
	canonical = make([]bool, len(p.Blocks))
	total := 0
	for k := range p.Blocks {
		b := &p.Blocks[k]
		if canonical[k], err = b.check(len(p.B)); err != nil {
			return nil, inputError("block %d: %v", k, err)
		}
		if total += b.realSize(); total > MaxSize {
			return nil, inputError("block %d: the sizes of the blocks add up to more than the limit of %d", k, MaxSize)
		}
	}
	if total+p.inequalities() > MaxSize {
		return nil, inputError("the sizes of the blocks and the number of inequalities add up to more than the limit of %d", MaxSize)
	}
	return canonical, nil
}

// place names an entry in a message.
func (e Entry) place() string {
	if e.Constraint == Objective {
		return fmt.Sprintf("C: entry (%d, %d)", e.Row, e.Col)
	}
	return fmt.Sprintf("constraint %d: entry (%d, %d)", e.Constraint, e.Row, e.Col)
}

func (b *Block) check(m int) (canonical bool, err error) {
	if !b.Cone.known() {
		return false, inputError("the cone %d is unknown; it must be from 0 to %d", int(b.Cone), len(modelCones)-1)
	}
	if b.Size < 1 || b.Size > MaxSize {
		return false, inputError("the size is %d; it must be from 1 to the limit of %d", b.Size, MaxSize)
	}
	if err := b.checkParameters(); err != nil {
		return false, err
	}
	canonical = true
	isMatrix := b.Cone.isMatrix()
	size, last := uint32(b.Size), Entry{Constraint: Objective - 1}
	for _, e := range b.Entries {
		switch {
		case e.Constraint < Objective || int(e.Constraint) >= m:
			const rule = "they count from 0, and -1 stands for C"
			return false, inputError("an entry is in constraint %d, but the problem has %d constraints; "+rule, e.Constraint, m)
		case uint32(e.Row) >= size || uint32(e.Col) >= size:
			return false, inputError("%s is outside a block of size %d; indices count from 0", e.place(), b.Size)
		case e.Row != e.Col && !isMatrix:
			return false, inputError("%s of a %v block must have Row equal to Col, since the block is a vector", e.place(), b.Cone)
		case !withinRange(e.Value) && (e.Constraint != Objective || !finite(e.Value)):
			return false, outOfRange(e.place(), e.Value)
		}
		// This is model.CompareEntries(last, e) < 0, written out because the loop sees every entry of the problem.
		ascending := last.Constraint < e.Constraint ||
			last.Constraint == e.Constraint && (last.Row < e.Row || last.Row == e.Row && last.Col < e.Col)
		canonical, last = canonical && ascending && e.Row <= e.Col && e.Value != 0, e
	}
	for k, r := range b.RankOnes {
		if err := b.checkRankOne(r, m); err != nil {
			return false, inputError("rank-one term %d, of constraint %d: %v", k, r.Constraint, err)
		}
	}
	return canonical, nil
}

func (b *Block) checkParameters() error {
	isPower := b.Cone == Power || b.Cone == DualPower
	switch {
	case b.Cone.isTriples() && b.Size%tripleSize != 0:
		return inputError("the size is %d; that of a %v block must be a multiple of 3", b.Size, b.Cone)
	case isPower && len(b.Alpha) != 1 && len(b.Alpha) != b.Size/tripleSize:
		return inputError("it has %d exponents alpha; it needs one, or one for each of its %d triples", len(b.Alpha), b.Size/tripleSize)
	case !isPower && len(b.Alpha) > 0:
		return inputError("only a power cone has exponents, and this is a %v block", b.Cone)
	case !(b.LogDet == 0 || b.LogDet >= 1/maxMagnitude && b.LogDet <= maxMagnitude):
		return inputError("the weight of log det is %g; it must be zero, or from %g to %g", b.LogDet, 1/maxMagnitude, maxMagnitude)
	case b.LogDet > 0 && !b.Cone.isMatrix():
		return inputError("only a matrix block can have a log det term, and this is a %v block", b.Cone)
	}
	for k, alpha := range b.Alpha {
		if !(alpha > 0 && alpha < 1) {
			return inputError("exponent %d is %g; it must be strictly between 0 and 1", k, alpha)
		}
	}
	if _, err := b.entropyCone(); err != nil {
		return err
	}
	return b.checkSizes()
}

func (b *Block) checkSizes() error {
	if len(b.Sizes) == 0 {
		return nil
	}
	if b.Cone != SecondOrder {
		return inputError("only a second-order block has sizes of cones, and this is a %v block", b.Cone)
	}
	total := int64(0)
	for k, size := range b.Sizes {
		if size < 1 {
			return inputError("cone %d has size %d; it must be at least 1", k, size)
		}
		total += int64(size)
	}
	if total != int64(b.Size) {
		return inputError("the sizes of its cones add up to %d, and the block has size %d", total, b.Size)
	}
	return nil
}

func (b *Block) checkRankOne(r RankOne, m int) error {
	switch {
	case !b.Cone.isMatrix():
		return inputError("only a PSD or Hermitian block can have rank-one terms, and this is a %v block", b.Cone)
	case r.Constraint < 0 || int(r.Constraint) >= m:
		return inputError("the problem has %d constraints, which count from 0; C cannot have rank-one terms", m)
	case len(r.Index) != len(r.Value):
		return inputError("it has %d indices and %d values; each index needs one value", len(r.Index), len(r.Value))
	case !withinRange(r.Weight):
		return outOfRange("the weight", r.Weight)
	}
	for k, i := range r.Index {
		switch v := r.Value[k]; {
		case i < 0 || int(i) >= b.realSize():
			return inputError("index %d is outside the block; it must be from 0 to %d", i, b.realSize()-1)
		case k > 0 && i <= r.Index[k-1]:
			return inputError("index %d is out of order after %d; the indices must be strictly ascending", i, r.Index[k-1])
		case !withinRange(v):
			return outOfRange(fmt.Sprintf("entry %d", i), v)
		case !withinRange(r.Weight * v * v):
			return outOfRange(fmt.Sprintf("entry (%d, %[1]d) of its matrix", i), r.Weight*v*v)
		}
	}
	return nil
}
