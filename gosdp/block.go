package gosdp

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gosdp/gosdp/internal/host/recast"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/hermitian"
)

// This file converts the caller's problem to the solver's, which is real and is always a minimisation.

// modelCones gives the cone that the solver sees for each of the caller's.
var modelCones = [...]model.Cone{
	PSD: model.PSD, Nonnegative: model.Nonnegative, SecondOrder: model.SecondOrder, Free: model.Free, Hermitian: model.PSD,
	Exponential: model.Exponential, DualExponential: model.DualExponential, Power: model.Power, DualPower: model.DualPower,
	Quadratic: model.Quadratic, RelativeEntropy: model.RelativeEntropy, DualRelativeEntropy: model.DualRelativeEntropy,
}

func (c Cone) known() bool { return c >= 0 && int(c) < len(modelCones) }

func (c Cone) isMatrix() bool { return modelCones[c].Properties().Matrix }

// realSize is the size of the block that the solver sees.
func (b *Block) realSize() int {
	if b.Cone == Hermitian {
		return 2 * b.Size
	}
	return b.Size
}

// sign is the factor that converts the caller's objective and y to those of a minimisation, and back.
func (p *Problem) sign() float64 {
	if p.Maximize {
		return -1
	}
	return 1
}

// minimisation validates the problem and returns it in the solver's form.
func (p *Problem) minimisation() (*model.Problem, error) {
	canonical, err := p.check()
	if err != nil {
		return nil, err
	}
	out := p.checkedMinimisation(canonical)
	return out, p.checkEnormous(out)
}

// checkedMinimisation is minimisation for a problem that has passed check, which returned canonical.
// The slacks of any inequalities are one more block, after the caller's.
func (p *Problem) checkedMinimisation(canonical []bool) *model.Problem {
	out := &model.Problem{B: slices.Clip(p.B), Blocks: make([]model.Block, len(p.Blocks), len(p.Blocks)+1)}
	for k := range p.Blocks {
		b := &p.Blocks[k]
		out.Blocks[k] = b.inner(canonical[k])
		if b.Cone == PSD {
			out.Blocks[k].Hermitian = hermitian.Recognise(&out.Blocks[k])
		}
		out.Offset += b.weighLogDet(&out.Blocks[k])
		if p.Maximize {
			out.Blocks[k].C = negated(out.Blocks[k].C)
		}
	}
	if slacks := model.InequalitySlacks(p.Senses, len(p.B)); len(slacks) > 0 {
		out.Blocks = append(out.Blocks, model.Block{Cone: model.Nonnegative, Size: len(slacks), A: slacks})
	}
	return out
}

// weighLogDet sets the log det weight of the solver's block. The solver's term differs from the caller's
// -w·log det X by a constant (see model.Block.LogDetTerm), so it returns the offset that makes up for that.
func (b *Block) weighLogDet(inner *model.Block) (offset float64) {
	if b.LogDet == 0 {
		return 0
	}
	inner.LogDet = b.LogDet
	if b.Cone == Hermitian { // at the optimum Z is X/2 stacked, so log det X = (log det Z)/2 + n·log 2
		inner.LogDet /= 2
		offset = -b.LogDet * float64(b.Size) * math.Ln2
	}
	return offset + inner.LogDetTerm(0)
}

// realBlock validates one block and returns it as the solver sees it, in a time that does not depend on the
// other blocks. It does not apply Maximize, and does not examine a PSD block for the stacked layout.
func (p *Problem) realBlock(k int) (*model.Block, error) {
	if p == nil {
		return nil, inputError("the problem is nil")
	}
	if k < 0 || k >= len(p.Blocks) {
		return nil, inputError("the problem has %d blocks, and no block %d", len(p.Blocks), k)
	}
	canonical, err := p.Blocks[k].check(len(p.B))
	if err != nil {
		return nil, inputError("block %d: %v", k, err)
	}
	b := p.Blocks[k].inner(canonical)
	return &b, nil
}

// inner returns the block as the solver sees it. The entries of a real block are not copied if they are canonical.
func (b *Block) inner(canonical bool) model.Block {
	entries, terms := recast.Entries[model.Entry](b.Entries), recast.RankOnes[model.RankOne](b.RankOnes)
	if b.Cone == Hermitian {
		entries, terms = hermitian.Embed(int32(b.Size), entries, terms)
	} else if !canonical {
		entries = model.Canonical(slices.Clone(entries))
	}
	costs := sort.Search(len(entries), func(k int) bool { return entries[k].Constraint != Objective })
	geometry, _ := b.entropyCone() // check has reported any error
	return model.Block{
		Cone: modelCones[b.Cone], Size: b.realSize(), Hermitian: b.Cone == Hermitian, Entropy: geometry,
		C: entries[:costs:costs], A: slices.Clip(entries[costs:]), RankOnes: canonicalTerms(terms),
	}
}

func negated(entries []model.Entry) []model.Entry {
	entries = slices.Clone(entries)
	for k := range entries {
		entries[k].Value = -entries[k].Value
	}
	return entries
}

// canonicalTerms sorts rank-one terms by constraint, and drops their zeros.
func canonicalTerms(terms []model.RankOne) []model.RankOne {
	var out []model.RankOne
	for _, r := range terms {
		if slices.Contains(r.Value, 0) {
			full := r
			r.Index, r.Value = nil, nil
			for k, v := range full.Value {
				if v != 0 {
					r.Index, r.Value = append(r.Index, full.Index[k]), append(r.Value, v)
				}
			}
		}
		if r.Weight != 0 && len(r.Index) > 0 {
			out = append(out, r)
		}
	}
	slices.SortStableFunc(out, func(a, b model.RankOne) int { return cmp.Compare(a.Constraint, b.Constraint) })
	return out
}
