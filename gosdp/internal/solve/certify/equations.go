package certify

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/verdict/proof"
)

// equations is the matrix B of a correction, with a factor of BB'.
type equations struct {
	*factoriser
	system   *proof.System
	diagonal []float64 // of BB'
	pieces   []proof.Piece
}

func newEquations(l *limits, name string, system *proof.System) *equations {
	gram := system.Gram(0)
	e := &equations{factoriser: &factoriser{limits: l, name: name}, system: system, diagonal: make([]float64, len(gram))}
	shift := make([]float64, len(gram))
	for i, row := range gram {
		for _, cell := range row {
			if int(cell.Index) == i {
				e.diagonal[i], shift[i] = cell.Value.Hi, regularisation*cell.Value.Hi
			}
		}
	}
	e.load(gram, 0, shift)
	e.pieces, _ = e.factor(-1)
	return e
}

// solve overwrites r with (BB')⁻¹r, and with zeros at the rows of B that are zero.
func (e *equations) solve(r []float64) {
	for i, d := range e.diagonal {
		if d == 0 {
			r[i] = 0
		}
	}
	solveWith(e.pieces, r)
}

// norm is the norm of a residual, with each row of B scaled to length 1.
func (e *equations) norm(r []float64) float64 {
	sum := 0.0
	for i, d := range e.diagonal {
		if d > 0 {
			sum += r[i] * r[i] / d
		}
	}
	return math.Sqrt(sum)
}

// proveRank has the least singular value of the scaled B proved, a little below its estimate by inverse
// iteration. It returns that value, or 0 if the rows seem dependent.
func (e *equations) proveRank() float64 {
	random := rand.New(rand.NewPCG(1, 2))
	v := make([]float64, len(e.diagonal))
	for i, d := range e.diagonal {
		v[i] = random.NormFloat64() * math.Sqrt(d)
	}
	growth := e.norm(v)
	for step := 0; step < powerSteps && growth > 0; step++ {
		dense.Scale(1/growth, v)
		e.solve(v)
		for i, d := range e.diagonal {
			v[i] *= d
		}
		growth = e.norm(v)
	}
	for _, share := range []float64{0.7, 0.1} {
		if sigma := share / math.Sqrt(max(growth, 1)); e.system.ProveRank(sigma, e.factorise) {
			return sigma
		}
	}
	return 0
}

// positions chooses where X is corrected: wherever a constraint has an entry, and at some entries of each
// rank-one term. Of the positions that many constraints share, it may take only a sample, and then says so.
func (s *search) positions(maySample bool) (chosen []proof.Position, sampled bool) {
	type candidate struct {
		proof.Position
		constraints int
	}
	var all []candidate
	for entries := range s.Positions() {
		if len(entries) > 1 || entries[0].Constraint != proof.Objective {
			all = append(all, candidate{proof.Position{Row: entries[0].Row, Col: entries[0].Col}, len(entries)})
		}
	}
	if len(s.Terms) > 0 {
		termsAt := make([]int, len(s.Free))
		for _, term := range s.Terms {
			for _, i := range term.Index {
				termsAt[i]++
			}
		}
		for at := range s.termPositions(termsAt) {
			all = append(all, candidate{at, min(termsAt[at.Row], termsAt[at.Col])})
		}
		slices.SortFunc(all, func(a, b candidate) int {
			return cmp.Or(int(a.Row-b.Row), int(a.Col-b.Col), b.constraints-a.constraints)
		})
		all = slices.CompactFunc(all, func(a, b candidate) bool { return a.Position == b.Position })
	}
	m, dear, affordable := len(s.B), 0, 0
	for _, c := range all {
		if c.constraints > crowded {
			dear++
		}
		if c.constraints <= overcrowded {
			affordable++
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	var numbers, products float64
	for _, c := range all {
		unsampled := c.constraints > crowded && c.Row != c.Col && random.IntN(dear) >= positionsPerConstraint*m
		if !maySample || !unsampled && (c.constraints <= overcrowded || affordable < m) {
			chosen = append(chosen, c.Position)
			numbers, products = numbers+float64(c.constraints), products+float64(c.constraints)*float64(c.constraints)
		}
	}
	s.require("the Gram matrix of the constraints", cellBytes*(numbers+min(products, float64(m)*float64(m)))/2)
	return chosen, len(chosen) < len(all)
}

// termPositions returns a band of each rank-one term, wide enough to give each term a few positions of its own.
func (s *search) termPositions(termsAt []int) map[proof.Position]bool {
	found := map[proof.Position]bool{}
	for t, term := range s.Terms {
		s.poll()
		if t >= 2 && slices.Equal(term.Index, s.Terms[t-2].Index) { // those of a Hermitian block alternate
			continue
		}
		for k, i := range term.Index {
			width := positionsPerConstraint * (1 + termsAt[i]/len(term.Index))
			for d := range min(width, len(term.Index)) {
				j := term.Index[(k+d)%len(term.Index)]
				found[proof.Position{Row: min(i, j), Col: max(i, j)}] = true
			}
		}
	}
	return found
}
