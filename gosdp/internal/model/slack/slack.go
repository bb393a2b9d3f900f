// Package slack tests whether the dual slack matrix S of a PSD block is positive definite.
// There are two tests, and Matrix.Proved tells which one was used.
//
// A sparse factorisation is used where its time and memory can be afforded. If its pivots have
// the right signs, that proves S definite, up to the rounding errors of the factorisation.
//
// Otherwise the Lanczos method estimates the least eigenvalue. A negative Ritz value shows that
// S is indefinite. A positive one proves nothing: S is then definite only with high probability
// over the random start vector. See stepsToTrust for that probability.
package slack

import (
	"math"

	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/host/rates"
	"gosdp/gosdp/internal/model"
)

// Matrix is S = weight·C - Σ y_p A_p for one PSD block. The sparsity pattern is
// analysed once, and Set may then give it any number of values of weight and y.
type Matrix struct {
	// Units is the diagonal matrix D in S + shift·D, by index of the block. Nil stands for I.
	Units []float64
	// Fits, unless nil, reports whether a factor may take so many bytes. Set it before the first test.
	Fits func(bytes float64) bool

	block  *model.Block
	weight float64
	y      []float64
	// definite caches the result for S without a shift, if tested is set.
	definite, tested bool

	tree *sparse.Tree // the symbolic factorisation, or nil if a factor cannot be afforded
	// The rest is made by the first factorisation.
	panels  []float64       // S without its border, by supernodes
	border  []model.RankOne // the long rank-one terms, with their weights in S
	offsets []int           // the place in panels of each entry that eachEntry gives, from the second Set on
	current bool            // whether panels and border hold the S of the last Set
	shift   float64
	ldl     *sparse.LDL
}

// New analyses the pattern of a block. tree may be nil, or a symbolic factorisation to reuse, whose
// pattern must hold the block's entries and rank-one terms. New returns nil if the team was stopped.
func New(t *par.Team, b *model.Block, tree *sparse.Tree) *Matrix {
	s := &Matrix{block: b, tree: chooseTree(t, b, tree)}
	if t.Stopped() {
		return nil
	}
	return s
}

// Unfactored returns a Matrix that uses only the Lanczos method, and so needs no analysis.
func Unfactored(b *model.Block) *Matrix { return &Matrix{block: b} }

// Set makes S = weight·C - Σ y_p A_p. It keeps y, which must not change before the last test.
func (s *Matrix) Set(weight float64, y []float64) {
	s.weight, s.y = weight, y
	s.tested, s.current = false, false
}

// Proved reports whether all tests so far were factorisations, and not runs of the Lanczos method.
func (s *Matrix) Proved() bool { return s.tree != nil }

// FactorSeconds predicts the time of one factorisation on one thread. It is zero if S is not factored.
func (s *Matrix) FactorSeconds() float64 {
	if s.tree == nil {
		return 0
	}
	return s.tree.Total(sparse.FactorTime) / rates.Second
}

// LargestClique is the order of the factor's largest clique, or that of S if S is not factored.
func (s *Matrix) LargestClique() int {
	if s.tree == nil {
		return s.block.Size
	}
	return s.tree.LargestClique()
}

// Within reports whether S + shift·D is positive definite.
func (s *Matrix) Within(t *par.Team, shift float64) bool {
	if s.tested && (shift == 0 || s.definite && shift > 0) {
		return s.definite
	}
	definite := s.test(t, shift)
	if shift == 0 && !t.Stopped() {
		s.definite, s.tested = definite, true
	}
	return definite
}

// test is Within without the cache.
func (s *Matrix) test(t *par.Team, shift float64) bool {
	if !s.affordsFactor(t) {
		theta, known := s.lanczos(shift, s.testSeed()).search(t, mostSteps)
		return known && theta > 0
	}
	l := s.prepare(t, shift)
	if l == nil {
		return s.definiteWithBorder(t)
	}
	return l.Factor(t, s)
}

// affordsFactor reports whether S is factored. Before the first factorisation it asks Fits, and may give up the tree.
func (s *Matrix) affordsFactor(t *par.Team) bool {
	if s.panels == nil && s.tree != nil && s.Fits != nil && !s.Fits(factorBytes(s.tree, t.Threads())) {
		s.tree = nil
	}
	return s.tree != nil
}

// Violation bounds how far S is from definite. It returns 0 if S is definite, and otherwise the
// first shift of step, √10·step, 10·step, ... for which S + shift·D is.
func (s *Matrix) Violation(t *par.Team, step float64) float64 {
	const mostHalfDecades = 500 // beyond that the shift overflows, so S is not finite
	if s.Within(t, 0) {
		return 0
	}
	shift := func(halfDecades int) float64 { return step * math.Pow(10, float64(halfDecades)/2) }
	// Double the exponent until a test succeeds, and then bisect.
	fails, succeeds := -1, 0
	for !s.Within(t, shift(succeeds)) {
		fails, succeeds = succeeds, 2*succeeds+2
		if succeeds > mostHalfDecades || t.Stopped() {
			return math.Inf(1)
		}
	}
	for succeeds-fails > 1 {
		middle := (fails + succeeds) / 2
		if s.Within(t, shift(middle)) {
			succeeds = middle
		} else {
			fails = middle
		}
	}
	return shift(succeeds)
}

// unit returns D[i, i].
func (s *Matrix) unit(i int32) float64 {
	if s.Units == nil {
		return 1
	}
	return s.Units[i]
}

// eachEntry calls add with every contribution to the upper triangle of S; one entry may get several.
// Rank-one terms with at least long indices would fill S in. They are left out, and returned as
// the border, with the weights that they have in S.
func (s *Matrix) eachEntry(long int, add func(i, j int32, value float64)) (border []model.RankOne) {
	for _, e := range s.block.C {
		add(e.Row, e.Col, s.weight*e.Value)
	}
	for _, e := range s.block.A {
		add(e.Row, e.Col, -s.y[e.Constraint]*e.Value)
	}
	for _, term := range s.block.RankOnes {
		term.Weight *= -s.y[term.Constraint]
		if len(term.Index) >= long {
			if term.Weight != 0 {
				border = append(border, term)
			}
			continue
		}
		for e := range term.Entries() {
			add(e.Row, e.Col, e.Value)
		}
	}
	return border
}
