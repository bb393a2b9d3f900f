package cone

import (
	"cmp"
	"slices"

	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/model"
)

// LongTerm is the length from which a rank-one term is not written out as entries in a dense block.
const LongTerm = 32

// Profile says how the constraints of a PSD block can enter the Schur matrix.
//
// A light constraint is written as a short sum Σ u w'; each summand costs a
// round of products X u and S⁻¹ w, done for a panel of constraints at once. A
// heavy constraint takes a whole product H(A_p). The cheaper split wins.
type Profile struct {
	block *model.Block
	parts []part // by descending rounds; nil for a triangle
	// triangle says that the constraints are -(e_i e_j' + e_j e_i') for all i ≤ j, in order.
	triangle bool

	stored   float64 // coefficients, with short rank-one terms written out
	distinct float64 // a bound on their positions
	long     float64 // the other rank-one terms
}

type part struct {
	model.Part
	rounds int32
	stars  bool // its summands are stars about a vertex cover, and not its columns
}

// NewProfile examines a PSD block.
func NewProfile(b *model.Block) *Profile {
	p := &Profile{block: b, triangle: isTriangle(b)}
	if p.triangle {
		return p
	}
	return p.general()
}

// general returns the profile of the same block that makes no use of its being a triangle.
func (p *Profile) general() *Profile {
	b := p.block
	p = &Profile{block: b}
	splitter := newSplitter(b.Size)
	var last part
	for each := range b.Parts() {
		if len(each.RankOnes)+len(last.RankOnes) == 0 && model.SamePattern(each.Entries, last.Entries) {
			last.Part = each
		} else {
			last = splitter.measure(each)
			p.distinct += float64(last.expandedSize())
		}
		p.parts, p.stored = append(p.parts, last), p.stored+float64(last.expandedSize())
	}
	for _, term := range b.RankOnes {
		if len(term.Index) >= LongTerm {
			p.long++
		}
	}
	slices.SortStableFunc(p.parts, func(a, b part) int { return cmp.Compare(b.rounds, a.rounds) })
	return p
}

func isTriangle(b *model.Block) bool {
	if b.Size < 2 || len(b.C)+len(b.RankOnes) > 0 || len(b.A) != b.Size*(b.Size+1)/2 {
		return false
	}
	k, last := 0, int32(-1)
	for i := range int32(b.Size) {
		for j := i; j < int32(b.Size); j++ {
			e := b.A[k]
			if e.Row != i || e.Col != j || e.Constraint == last || e.Multiplicity()*e.Value != -2 {
				return false
			}
			k, last = k+1, e.Constraint
		}
	}
	return true
}

// rates are the times, in nanoseconds, from which the split is chosen.
type rates struct {
	hessian float64 // one product H(D)
	round   float64 // the two products of a panel
	support float64 // not a time: the size of the support
}

// split returns how many constraints are best treated as heavy, and the time of the Schur term.
func (p *Profile) split(r rates) (heavy int, time float64) {
	const pairTime, rowTime, dotTime = 3.5, 1.2, 0.8
	m := len(p.parts)
	total := 0.0
	for _, each := range p.parts {
		total += min(dotTime*float64(each.expandedSize()), 0.2*r.support)
	}
	rounds := make([]float64, m+dense.Lanes) // of all panels, if the light constraints start here
	heavy, time = m, float64(m)*(r.hessian+total/2)
	pairs := 0.0
	for h := m - 1; h >= 0; h-- {
		each := p.parts[h]
		pairs += float64(len(each.Entries))
		for _, term := range each.RankOnes {
			pairs += 1 + 0.7*float64(len(term.Index))
		}
		rounds[h] = float64(each.rounds) + rounds[h+dense.Lanes]
		light := rounds[h]*(r.round+pairTime*min(pairs, 2*r.support)/1.5) + rowTime*pairs*float64(m-h+dense.Lanes)/(2*dense.Lanes)
		if t := light + float64(h)*(r.hessian+total*(1-float64(h)/float64(2*m))); t <= time {
			heavy, time = h, t
		}
	}
	return heavy, time + 0.25*float64(m)*float64(m)
}

// expandedSize counts the coefficients with the short rank-one terms written out.
func (p part) expandedSize() int {
	size := len(p.Entries)
	for _, term := range p.RankOnes {
		if k := len(term.Index); k < LongTerm {
			size += k * (k + 1) / 2
		} else {
			size++
		}
	}
	return size
}

// splitter writes a constraint as Σ u w'. The summands are its columns, e_k a_k',
// or for each vertex k of a cover of its graph the star e_k a' + a e_k'.
type splitter struct {
	degree, round []int32 // by vertex; zero between calls
	touched       []int32
}

func newSplitter(n int) *splitter {
	return &splitter{degree: make([]int32, n), round: make([]int32, n)}
}

// centre returns the end of an entry that covers it, and the other end.
func (s *splitter) centre(e model.Entry) (int32, int32) {
	if s.degree[e.Col] > s.degree[e.Row] {
		return e.Col, e.Row
	}
	return e.Row, e.Col
}

// number finds the degrees, and gives each centre of a star its first round, plus one.
func (s *splitter) number(entries []model.Entry) (rounds int32) {
	for _, v := range s.touched {
		s.degree[v], s.round[v] = 0, 0
	}
	s.touched = s.touched[:0]
	for _, e := range entries {
		for _, v := range [2]int32{e.Row, e.Col} {
			if s.degree[v]++; s.degree[v] == 1 {
				s.touched = append(s.touched, v)
			}
		}
	}
	for _, e := range entries {
		if centre, _ := s.centre(e); e.Row != e.Col && s.round[centre] == 0 {
			s.round[centre], rounds = rounds+1, rounds+2
		}
	}
	for _, e := range entries { // a diagonal entry outside the stars is a summand alone, marked negative
		if e.Row == e.Col && s.round[e.Row] == 0 {
			s.round[e.Row], rounds = -(rounds + 1), rounds+1
		}
	}
	return rounds
}

func (s *splitter) measure(p model.Part) part {
	stars, columns := s.number(p.Entries), int32(len(s.touched))
	return part{p, min(stars, columns) + int32(len(p.RankOnes)), stars < columns}
}

// summands reports each entry of each u (side 0) and w (side 1).
func (s *splitter) summands(p part, emit func(round int32, side int, index int32, value float64)) {
	s.number(p.Entries)
	for k, v := range s.touched {
		if !p.stars {
			s.round[v] = -int32(k + 1)
		}
		if r := s.round[v]; r > 0 {
			emit(r-1, 0, v, 1)
			emit(r, 1, v, 1)
		} else if r < 0 {
			emit(-r-1, 0, v, 1)
		}
	}
	for _, e := range p.Entries {
		centre, other := s.centre(e)
		if r := s.round[centre]; r > 0 {
			value := e.Value * e.Multiplicity() / 2
			emit(r-1, 1, other, value)
			emit(r, 0, other, value)
		} else if emit(-r-1, 1, other, e.Value); other != centre {
			emit(-s.round[other]-1, 1, centre, e.Value)
		}
	}
	for k, term := range p.RankOnes {
		round := p.rounds - int32(k) - 1
		for l, i := range term.Index {
			emit(round, 0, i, term.Value[l])
			emit(round, 1, i, term.Weight*term.Value[l])
		}
	}
}
