package lowrank

import (
	"math"
	"math/rand/v2"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/engine/lowrank/normal"
)

// roundUp returns the next width that the vector kernels can take.
func roundUp(columns int) int { return (columns + tall.Align - 1) / tall.Align * tall.Align }

// firstWidth is the number of columns to start with. About 2·ln m is ample for a mesh. An expander
// needs more, since its optimal rank grows as a power of its order. A frame needs more columns than it has rows.
func (s *structure) firstWidth(tol float64) int {
	f, groups := s.form, float64(len(s.form.Groups))
	columns := int(2*math.Log(float64(len(f.B)+1))) + 2
	deep := s.isDeep()
	switch {
	case s.slack != nil: // a synchronisation with small noise has the rank of its frames
		columns = tall.Align
	case s.definiteCost:
		columns = len(f.Side)/(constraintsPerUnknown*f.Block.Size) + 1
	case deep && !s.sweepable:
		columns = min(columns, meshColumns)
	case !deep && s.depth > hubDepth:
		columns = max(columns, int(min(rankFactor*math.Pow(groups, rankPower), columnsForTol/math.Sqrt(tol))))
	}
	for g := range f.Groups {
		if f.Groups[g].Kind == normal.Orthonormal {
			columns = max(columns, len(f.Groups[g].Rows)+2)
		}
	}
	return min(roundUp(columns), mostWidth(f))
}

// mostWidth is always enough: some optimal X has a rank r with r(r+1)/2 ≤ m (Barvinok and Pataki).
func mostWidth(f *normal.Form) int {
	return roundUp(min(int(math.Sqrt(2*float64(len(f.B))))+1, f.Block.Size+1))
}

// start returns a random feasible factor. It is incomplete if the team was stopped.
func (p *problem) start(rng *rand.Rand) []float64 {
	v := p.newFactor()
	scale := math.Sqrt(12 / float64(p.width)) // for rows of norm about one
	for k := 0; k < len(p.batches) && !p.team.Stopped(); k++ {
		rows := p.batches[k].ofRows(v, p.width)
		for i := range rows {
			rows[i] = scale * (rng.Float64() - 0.5)
		}
		if p.batches[k].kind == normal.Free {
			dense.Scale(math.Sqrt(p.freeSquare), rows)
		}
		// Groups in balls start on the boundary, where the sweeps expect those with a concave cost to be.
		p.retract(p.team, &p.batches[k], rows, 0)
	}
	return v
}

// spreadOverColumns applies the Householder reflection along the vector of ones. Applied to every
// row of V it leaves VV' unchanged, and mixes the columns. A vanishing axis that
// had a column to itself would underflow into subnormal numbers, which are slow.
func spreadOverColumns(row []float64) {
	mean := dense.Sum(row) / float64(len(row))
	for k := range row {
		row[k] -= 2 * mean
	}
}

// narrowed returns the factor restricted to its leading axes, and sets the problem to that width.
func (p *problem) narrowed(v []float64, a axes, width int) []float64 {
	q := a.leading(p.team, width)
	for i := range q.Rows {
		spreadOverColumns(q.Row(i))
	}
	v = times(p.team, p.view(v), q).Data
	if p.side != nil {
		p.side.mu = times(p.team, p.side.mu, q)
	}
	p.setWidth(width)
	return v
}

// widened returns the factor with more columns, and sets the problem to that width. The first new
// column is direction, which is indexed by the rows of the form, and along which S is below -depth.
// The others are small and random, so that further directions of descent can grow from them.
func (p *problem) widened(v, direction []float64, depth float64, width int, rng *rand.Rand) []float64 {
	noise := min(noisePerRoot*math.Sqrt(depth/p.meanRowNorm()), mostNoise)
	old := p.view(v)
	p.setWidth(width)
	wide, row := p.view(p.newFactor()), math.Sqrt(p.meanSquare())
	scale := escapeStep * row / dense.MaxAbs(direction)
	for index, i := range p.position {
		added := wide.Row(int(i))[old.Cols:]
		copy(wide.Row(int(i)), old.Row(int(i)))
		for k := range added {
			added[k] = noise * row * (2*rng.Float64() - 1)
		}
		added[0] = scale * direction[index]
	}
	if p.side != nil {
		mu := p.side.newTermMatrix()
		mu.Sub(0, 0, mu.Rows, old.Cols).Copy(p.side.mu)
		p.side.mu = mu
	}
	return wide.Data
}
