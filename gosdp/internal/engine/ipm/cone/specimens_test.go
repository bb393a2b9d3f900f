package cone

import (
	"math/rand/v2"
	"slices"

	"gosdp/gosdp/internal/algebra/barrier"
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// specimen is one cone in one of its layouts, built as the solver builds it.
type specimen struct {
	blocks []model.Block // the members of the cone
	cone   Cone
	// ofX and ofS are other instances of the barriers of a cone that is not symmetric.
	ofX barrier.Gradient
	ofS barrier.Oracle
	// cliques are where X must be definite. Nil stands for the whole block.
	cliques [][]int32
	// inLayout says that the cone took the path that the specimen is named for.
	inLayout bool
}

// draw makes random data.
type draw struct {
	*rand.Rand
	team *par.Team
}

// entries gives each of the constraints from first up to end count entries within a band.
func (d draw) entries(first, end, count, n, band int) (entries []model.Entry) {
	for p := first; p < end; p++ {
		for range count {
			i := d.IntN(n)
			j := min(i+d.IntN(band+1), n-1)
			entries = append(entries, model.Entry{Constraint: int32(p), Row: int32(i), Col: int32(j), Value: d.NormFloat64()})
		}
	}
	return entries
}

// block has m constraints of count entries, and a C as large as three of them.
func (d draw) block(cone model.Cone, n, m, count, band int) model.Block {
	return model.Block{
		Cone: cone, Size: n,
		C: model.Canonical(d.entries(model.Objective, 0, 3*count, n, band)),
		A: model.Canonical(d.entries(0, m, count, n, band)),
	}
}

// withTerms gives every third of m constraints a term on consecutive indices.
func (d draw) withTerms(b model.Block, m, length int) model.Block {
	for p := 0; p < m; p += 3 {
		term := model.RankOne{Constraint: int32(p), Weight: d.NormFloat64() / float64(length)}
		first := d.IntN(b.Size - length + 1)
		for k := range length {
			term.Index = append(term.Index, int32(first+k))
			term.Value = append(term.Value, d.NormFloat64())
		}
		b.RankOnes = append(b.RankOnes, term)
	}
	return b
}

// withArrows adds to each of m constraints a part of the first row, which a vertex cover splits best.
func (d draw) withArrows(b model.Block, m int) model.Block {
	for p := range int32(m) {
		for range 5 {
			b.A = append(b.A, model.Entry{Constraint: p, Col: d.Int32N(int32(b.Size)), Value: d.NormFloat64()})
		}
	}
	b.A = model.Canonical(b.A)
	return b
}

// lyapunov is the block of A'P + PA, with a constraint for each entry of P. Each has a scale
// of its own, and every seventh an entry more. A has the given number of columns beyond its square.
func (d draw) lyapunov(n, more int) model.Block {
	b := model.Block{Cone: model.PSD, Size: n + more}
	a := make([]float64, n*b.Size)
	for k := range a {
		a[k] = d.NormFloat64() * float64(min(d.IntN(10), 1))
	}
	p := int32(0)
	for i := range n {
		for j := i; j < n; j++ {
			scale := d.NormFloat64()
			for _, pair := range [][2]int{{i, j}, {j, i}} {
				for k, value := range a[pair[1]*b.Size:][:b.Size] {
					e := model.Entry{Constraint: p, Row: int32(min(pair[0], k)), Col: int32(max(pair[0], k))}
					e.Value = scale * value / e.Multiplicity()
					b.A = append(b.A, e)
				}
			}
			if p%7 == 0 {
				b.A = append(b.A, model.Entry{Constraint: p, Row: int32(b.Size - 1), Col: int32(b.Size - 1), Value: 1})
			}
			p++
		}
	}
	b.A = model.Canonical(b.A)
	return b
}

// withHeavy adds many entries to constraint p.
func (d draw) withHeavy(b model.Block, p, band int) model.Block {
	b.A = model.Canonical(append(b.A, d.entries(p, p+1, 4*b.Size, b.Size, band)...))
	return b
}

// ofEveryWeight has a full constraint, some with from a few summands to more than one pass takes, and single entries.
func (d draw) ofEveryWeight(n int) model.Block {
	b := d.block(model.PSD, n, 1, n*n, n)
	for p := 1; p < 24; p++ {
		b.A = append(b.A, d.entries(p, p+1, 3+p, n, n/2)...)
	}
	b.A = append(b.A, d.entries(24, 56, 1, n, 0)...)
	return d.withTerms(d.withArrows(b, 5), 24, 3)
}

// cliqueBlock is a clique of the conversion method, on the constraints from first on.
func cliqueBlock(n, first int) model.Block {
	b := model.Block{Cone: model.PSD, Size: n}
	for i := range int32(n) {
		for j := i; j < int32(n); j++ {
			e := model.Entry{Constraint: int32(first + len(b.A)), Row: i, Col: j}
			e.Value = cliqueCoefficient / e.Multiplicity()
			b.A = append(b.A, e)
		}
	}
	return b
}

// hollow is a clique whose diagonal is fixed.
func (d draw) hollow(n, first int) model.Block {
	b := cliqueBlock(n-1, first)
	b.Size = n
	for k := range b.A {
		b.A[k].Col++
		b.A[k].Value = -1
	}
	for i := range int32(n) {
		b.C = append(b.C, model.Entry{Constraint: model.Objective, Row: i, Col: i, Value: 1 + d.Float64()})
	}
	return b
}

func single(b model.Block, c Cone) specimen {
	return specimen{blocks: []model.Block{b}, cone: c, inLayout: true}
}

func denseSpecimen(b model.Block, inLayout func(*densePSD) bool) specimen {
	c := new(Cache).NewDense(NewProfile(&b))
	s := single(b, c)
	s.inLayout = inLayout(c.(*densePSD))
	return s
}

func (d draw) completionSpecimen(b model.Block, inLayout func(*completion) bool) specimen {
	tree := sparse.Analyze(d.team, b.Graph(true))
	c := NewCompletion(NewProfile(&b), tree, d.team.Threads())
	s := single(b, c)
	s.inLayout = inLayout(c.(*completion))
	for node := range tree.Nodes() {
		n, a := tree.Shape(node)
		var clique []int32
		for k := range n + a {
			clique = append(clique, tree.Order[tree.Member(node, k)])
		}
		s.cliques = append(s.cliques, clique)
	}
	return s
}

// packSpecimen packs blocks from a source that is given each lane.
func (d draw) packSpecimen(source func(lane int) model.Block) specimen {
	var s specimen
	for lane := range dense.PackSize {
		s.blocks = append(s.blocks, source(lane))
	}
	if packs := Packs(d.team, s.blocks, func(k int) *Profile { return NewProfile(&s.blocks[k]) }); len(packs) == 1 {
		s.cone, s.inLayout = packs[0].Cone, true
	}
	return s
}

func (d draw) runSpecimen(blocks ...model.Block) specimen {
	return specimen{blocks: blocks, cone: NewSecondOrder(d.team, blocks), inLayout: SecondOrderRun(blocks) == len(blocks)}
}

// specimens must cover every cone of the model. Orders are on both sides of dense.LanczosOrder.
var specimens = map[string]func(d draw) specimen{
	"nonnegative": func(d draw) specimen {
		b := d.block(model.Nonnegative, 30, 12, 4, 0)
		return single(b, NewNonnegative(&b))
	},
	"nonnegative, dense columns": func(d draw) specimen {
		b := d.block(model.Nonnegative, 6, 40, 8, 0)
		return single(b, NewNonnegative(&b))
	},
	"PSD of order one": func(d draw) specimen {
		b := d.withTerms(d.block(model.PSD, 1, 5, 1, 0), 5, 1)
		return single(b, NewNonnegative(&b))
	},
	"dense, common vectors": func(d draw) specimen {
		return denseSpecimen(d.lyapunov(16, 5), func(c *densePSD) bool { return c.widened != nil && c.light != nil })
	},
	"second-order": func(d draw) specimen {
		return d.runSpecimen(d.block(model.SecondOrder, 9, 7, 3, 0))
	},
	"second-order, long and sparse": func(d draw) specimen {
		return d.runSpecimen(d.block(model.SecondOrder, 60, 30, 2, 0))
	},
	"second-order, long and dense": func(d draw) specimen {
		return d.runSpecimen(d.block(model.SecondOrder, 40, 7, 60, 0))
	},
	"second-order, a run": func(d draw) specimen {
		var blocks []model.Block
		for k, rows := range []int{40, 35, 3, 0, 0, 5, 4, 6} { // some share an element, and some are in no constraint
			blocks = append(blocks, d.block(model.SecondOrder, []int{20, 3, 1, 2}[k%4], rows, 12, 0))
		}
		s := d.runSpecimen(blocks...)
		s.inLayout = s.inLayout && s.cone.Describe().Schur.Elements() < len(blocks)
		return s
	},
	"dense, sparse support": func(d draw) specimen {
		b := d.block(model.PSD, 70, 36, 1, 70)
		return denseSpecimen(b, func(c *densePSD) bool { return c.touched != nil && c.all != nil && c.light != nil })
	},
	"dense, full support": func(d draw) specimen {
		b := d.block(model.PSD, 9, 6, 200, 9)
		return denseSpecimen(b, func(c *densePSD) bool { return c.operator.Size == triangleSize(9) && c.heavy > 0 })
	},
	"dense, panels of full rows": func(d draw) specimen {
		b := d.block(model.PSD, 66, 19, 4000, 66)
		b.A = model.Canonical(append(b.A, d.entries(19, 24, 2, 66, 66)...))
		return denseSpecimen(d.withTerms(b, 2, 40), func(c *densePSD) bool { return panelRows(c.operator.FullRows()) > 0 })
	},
	"dense, heavy, medium and light": func(d draw) specimen {
		return denseSpecimen(d.ofEveryWeight(60), func(c *densePSD) bool { return c.heavy > 0 && c.medium != nil && c.light != nil })
	},
	"dense, long terms": func(d draw) specimen {
		b := d.withTerms(d.block(model.PSD, 44, 40, 1, 5), 40, model.LongTerm+3)
		return denseSpecimen(b, func(c *densePSD) bool { return c.long.Rows > 0 && c.light != nil })
	},
	"dense, shared entries": func(d draw) specimen {
		b := d.withTerms(d.block(model.PSD, 20, 150, 1, 1), 150, 2)
		return denseSpecimen(b, func(c *densePSD) bool { return c.light != nil && c.light.shared.start != nil })
	},
	"dense, vertex covers": func(d draw) specimen {
		b := d.withArrows(d.block(model.PSD, 41, 40, 1, 0), 40)
		byCover := slices.ContainsFunc(NewProfile(&b).parts, func(p part) bool { return p.byCover })
		return denseSpecimen(b, func(c *densePSD) bool { return byCover && c.heavy == 0 })
	},
	"dense, clique": func(draw) specimen {
		return denseSpecimen(cliqueBlock(17, 2), func(c *densePSD) bool { return c.shape == fullClique })
	},
	"dense, least clique": func(draw) specimen {
		return denseSpecimen(cliqueBlock(2, 0), func(c *densePSD) bool { return c.shape == fullClique })
	},
	"pack, least cliques": func(d draw) specimen {
		return d.packSpecimen(func(lane int) model.Block { return cliqueBlock(2, lane) })
	},
	"dense, hollow clique": func(d draw) specimen {
		return denseSpecimen(d.hollow(18, 1), func(c *densePSD) bool { return c.shape == hollowClique })
	},
	"pack, least hollow cliques": func(d draw) specimen {
		return d.packSpecimen(func(lane int) model.Block { return d.hollow(2, lane/2) })
	},
	"pack, hollow cliques": func(d draw) specimen {
		s := d.packSpecimen(func(lane int) model.Block { return d.hollow(6, 3*lane) })
		s.inLayout = s.inLayout && s.cone.(*pack).shape == hollowClique
		return s
	},
	"pack, overlapping cliques": func(d draw) specimen {
		return d.packSpecimen(func(lane int) model.Block { return cliqueBlock(5, 4*lane) })
	},
	"pack, large cliques": func(d draw) specimen {
		return d.packSpecimen(func(lane int) model.Block { return cliqueBlock(10, lane) })
	},
	"pack, any data": func(d draw) specimen {
		return d.packSpecimen(func(lane int) model.Block { return d.withTerms(d.block(model.PSD, 3, 2+lane, 2, 2), 2, 2) })
	},
	"pack, order two": func(d draw) specimen {
		return d.packSpecimen(func(lane int) model.Block { return d.block(model.PSD, 2, lane, 2, 1) })
	},
	"completion, light and heavy": func(d draw) specimen {
		b := d.withHeavy(d.withTerms(d.block(model.PSD, 50, 70, 1, 4), 70, 3), 1, 4)
		return d.completionSpecimen(b, func(c *completion) bool { return c.Nodes() > 1 && c.heavy > 0 && c.light != nil })
	},
	"completion, arrow": func(d draw) specimen {
		b := d.withArrows(d.block(model.PSD, 30, 35, 1, 0), 35)
		return d.completionSpecimen(b, func(c *completion) bool { return c.Nodes() > 1 })
	},
	"completion, one clique": func(d draw) specimen {
		return d.completionSpecimen(cliqueBlock(4, 0), func(c *completion) bool { return c.Nodes() == 1 })
	},
}
