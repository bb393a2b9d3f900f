package lowrank

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/slack"
)

// A Free row is held only by side constraints, as all rows are in matrix completion. No constraint
// gives its size, which the start, the penalties and the certificate need. So that is guessed, and then measured.

// hasDefiniteCost reports whether the form has Free rows and a positive definite C.
func hasDefiniteCost(t *par.Team, f *normal.Form) bool {
	isFree := func(g normal.Group) bool { return g.Kind == normal.Free }
	if !slices.ContainsFunc(f.Groups, isFree) || positiveDiagonal(f.Block.C) < f.Block.Size {
		return false
	}
	if len(f.Block.C) == f.Block.Size {
		return true
	}
	cost := slack.New(t, &model.Block{Cone: model.PSD, Size: f.Block.Size, C: f.Block.C}, nil)
	if cost == nil || !cost.Proved() {
		return false
	}
	cost.Set(1, nil)
	return cost.Within(t, 0)
}

// positiveDiagonal counts the positive entries on the diagonal.
func positiveDiagonal(entries []model.Entry) (count int) {
	for _, e := range entries {
		if e.Row == e.Col && e.Value > 0 {
			count++
		}
	}
	return count
}

// guessFreeSquare returns the size of the entries of X at which the side constraints have their right-hand sides.
func guessFreeSquare(f *normal.Form) float64 {
	sum, count := 0.0, 0.0
	for _, part := range f.Side {
		squares := 0.0
		for _, e := range part.Entries {
			squares += e.Multiplicity() * e.Value * e.Value
		}
		for _, term := range part.RankOnes {
			squares += math.Pow(term.Weight*dense.Dot(term.Value, term.Value), 2)
		}
		if b := f.B[part.Constraint]; b != 0 && squares > 0 {
			sum, count = sum+math.Abs(b)/math.Sqrt(squares), count+1
		}
	}
	if count == 0 {
		return 1
	}
	return sum / count
}

func (p *problem) setFreeSquare(square float64) {
	p.freeSquare, p.trace = square, p.boundedTrace+float64(p.free.rows())*square
}

// groupTrace is the group's part of trace.
func (p *problem) groupTrace(g *normal.Group) float64 {
	if g.Kind == normal.Free {
		return p.freeSquare
	}
	return g.Trace()
}

// measureTrace updates freeSquare and trace from a factor. They fall slowly, since
// V may pass near zero while the penalties are too weak to hold it against the cost.
func (p *problem) measureTrace(v []float64) {
	if len(p.free.batches) == 0 {
		return
	}
	rows := v[p.free.batches[0].row*p.width:][:p.free.rows()*p.width]
	p.setFreeSquare(max(dense.Dot(rows, rows)/float64(p.free.rows()), p.freeSquare/2))
}
