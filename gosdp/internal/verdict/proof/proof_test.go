package proof

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func rational(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }

func product(factors ...float64) *big.Rat {
	r := big.NewRat(1, 1)
	for _, x := range factors {
		r.Mul(r, rational(x))
	}
	return r
}

func (a Interval) holds(x *big.Rat) bool {
	return (math.IsInf(a.Lo, -1) || rational(a.Lo).Cmp(x) <= 0) && (math.IsInf(a.Hi, 1) || rational(a.Hi).Cmp(x) >= 0)
}

func TestArithmeticEnclosesTheExactResult(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	exponents := []int{-1074, -1060, -1022, -540, -537, -450, -53, -1, 0, 0, 0, 1, 53, 511, 512, 1021}
	draw := func() float64 {
		mantissas := []float64{0, 1, -1, 2*random.Float64() - 1, 2*random.Float64() - 1, 2*random.Float64() - 1}
		return math.Ldexp(mantissas[random.IntN(len(mantissas))], exponents[random.IntN(len(exponents))]+random.IntN(3))
	}
	for range 5000 {
		a, b, c, d := draw(), draw(), draw(), draw()
		sum, exactSum := exactly(a).plus(exactly(b)), new(big.Rat).Add(rational(a), rational(b))
		root := sqrtUp(math.Abs(a))
		for name, holds := range map[string]bool{
			"sum":      sum.holds(exactSum),
			"product":  sum.times(c).holds(new(big.Rat).Mul(exactSum, rational(c))),
			"square":   sum.squared().holds(new(big.Rat).Mul(exactSum, exactSum)),
			"dot":      dot([]float64{a, b}, []float64{c, d}).holds(new(big.Rat).Add(product(a, c), product(b, d))),
			"root":     product(root, root).Cmp(rational(math.Abs(a))) >= 0,
			"quotient": b <= 0 || (Interval{0, divUp(math.Abs(a), b)}).holds(new(big.Rat).Quo(rational(math.Abs(a)), rational(b))),
		} {
			if !holds {
				t.Fatalf("the %s is false for %x, %x, %x, %x", name, a, b, c, d)
			}
		}
	}
}

func prove(t *testing.T, data Data, search func(*Problem)) Bounds {
	t.Helper()
	bounds, err := Prove(data, func() {}, search)
	if err != nil {
		t.Fatal(err)
	}
	return bounds
}

// offering is a Factoriser that always gives the same answer.
func offering(weights []float64, pieces ...Piece) Factoriser {
	return func(Matrix, int) ([]Piece, []float64) { return pieces, weights }
}

// A trial offers one candidate that is within rounding errors of the truth. It reports whether something was
// proved, and whether that is true in rational arithmetic.
type trial func(t *testing.T, random *rand.Rand) (proved, isTrue bool)

// gramTrial offers V as the factor of the rounded VV', with its diagonal raised by the given amounts. The rows of V
// are parallel, so the sign of the determinant depends on the rounding.
func gramTrial(t *testing.T, u, v, weights []float64, raise func(i int, entry float64) float64) (proved, isTrue bool) {
	rounded := func(u, v []float64) float64 { return dot(u, v).Lo/2 + dot(u, v).Hi/2 }
	a, b, c := raise(0, rounded(u, u)), rounded(u, v), raise(1, rounded(v, v))
	data := Data{Blocks: []Block{{Cone: PSD, Size: 2, Entries: []Entry{{Objective, 0, 0, a}, {Objective, 0, 1, b}, {Objective, 1, 1, c}}}}}
	bounds := prove(t, data, func(p *Problem) {
		p.CheckDual(Dual{}, offering(weights, Piece{Index: []int32{0, 1}, Width: len(u), V: slices.Concat(u, v)}))
	})
	return bounds.Lower == 0, a >= 0 && product(a, c).Cmp(product(b, b)) >= 0
}

func longProducts(t *testing.T, random *rand.Rand) (proved, isTrue bool) {
	u, v := make([]float64, 200), make([]float64, 200)
	for k := range u {
		u[k] = random.NormFloat64()
		v[k] = 1.1 * u[k]
	}
	share := math.Ldexp(1, -52+random.IntN(12))
	return gramTrial(t, u, v, []float64{1, 1}, func(_ int, entry float64) float64 { return entry * (1 + share) })
}

func underflowingProducts(t *testing.T, random *rand.Rand) (proved, isTrue bool) {
	tiny := math.Ldexp(1+random.Float64(), -535+50*random.IntN(2))
	u, v := slices.Repeat([]float64{tiny}, 100), slices.Repeat([]float64{1}, 100)
	return gramTrial(t, u, v, []float64{1 / tiny, 1}, func(_ int, entry float64) float64 { return entry*(1+1e-6) + 0x1p-1071 })
}

// scalarTrial offers points near the optimum cb/a of min cx subject to ax = b.
func scalarTrial(cone Cone, slip float64) trial {
	return func(t *testing.T, random *rand.Rand) (proved, isTrue bool) {
		a, b, c := 1+random.Float64(), 1+random.Float64(), random.NormFloat64()
		near := func(x float64) float64 { return x * (1 + slip*random.NormFloat64()) }
		data := Data{Blocks: []Block{{Cone: cone, Size: 1, Entries: []Entry{{Objective, 0, 0, c}, {0, 0, 0, a}}}}, B: []float64{b}}
		one := []float64{1}
		bounds := prove(t, data, func(p *Problem) {
			ofY, ofX := p.NewDualCorrection([]float64{0.3}), p.NewPrimalCorrection([]float64{0.7}, []Position{{0, 0}})
			ofY.ProveRank(1-1e-9, offering(one))
			ofX.ProveRank(1-1e-9, offering(one))
			y := Dual{Y: []float64{near(c / a)}}
			if cone == Free {
				y.Correction = ofY
			}
			p.CheckDual(y, offering(one))
			margin := max(20*slip, 1e-13)
			p.CheckPrimal(Primal{Rows: [][]float64{{math.Sqrt(near(b/a) - 0.49*margin)}}, Free: []float64{near(b / a)}, Margin: margin}, ofX)
		})
		optimum := new(big.Rat).Quo(product(c, b), rational(a))
		return isFinite(bounds.Lower) && isFinite(bounds.Upper), Interval{bounds.Lower, bounds.Upper}.holds(optimum)
	}
}

func run(t *testing.T, try trial) (proofs, falseProofs int) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 1000 {
		proved, isTrue := try(t, random)
		if proved {
			proofs++
		}
		if proved && !isTrue {
			falseProofs++
		}
	}
	return proofs, falseProofs
}

func TestNoProofIsFalse(t *testing.T) {
	for name, try := range map[string]trial{
		"long products": longProducts, "underflow": underflowingProducts,
		"nonnegative": scalarTrial(Nonnegative, 0), "nonnegative, loose": scalarTrial(Nonnegative, 1e-3),
		"free": scalarTrial(Free, 0), "free, loose": scalarTrial(Free, 1e-3),
	} {
		if proofs, falseProofs := run(t, try); proofs < 100 || falseProofs > 0 {
			t.Errorf("%s: %d proofs, of which %d are false", name, proofs, falseProofs)
		}
	}
}

func TestWithoutAnyOneAllowanceSomeProofsAreFalse(t *testing.T) {
	outward, perTerm, underflow := roundsOutward, errorPerTerm, underflowError
	for name, c := range map[string]struct {
		takeAway func()
		try      trial
	}{
		"outward rounding":           {func() { roundsOutward = false }, scalarTrial(Nonnegative, 0)},
		"the error of a dot product": {func() { errorPerTerm = 0 }, longProducts},
		"underflow":                  {func() { underflowError = 0 }, underflowingProducts},
	} {
		c.takeAway()
		proofs, falseProofs := run(t, c.try)
		roundsOutward, errorPerTerm, underflowError = outward, perTerm, underflow
		t.Logf("without %s, %d of %d proofs are false", name, falseProofs, proofs)
		if falseProofs == 0 {
			t.Errorf("no proof is false without %s", name)
		}
	}
}

func TestWrongFactorsProveNothing(t *testing.T) {
	indefinite := Matrix{{{0, exactly(1)}, {1, exactly(2)}}, {{1, exactly(1)}}}
	both, ones := []int32{0, 1}, []float64{1, 1}
	negative := Piece{Index: both, Width: 1, V: []float64{1, -1}, Negative: true}
	for name, factorise := range map[string]Factoriser{
		"no pieces":        offering(ones),
		"no weights":       offering(nil),
		"zero weights":     offering([]float64{0, 0}),
		"negative weights": offering([]float64{1, -1}),
		"infinite weights": offering([]float64{math.Inf(1), math.Inf(1)}),
		"NaN":              offering(ones, Piece{Index: both, Width: 1, V: []float64{math.NaN(), 1}}),
		"overflow":         offering(ones, Piece{Index: both, Width: 1, V: []float64{1e200, 1e200}}),
		"a repeated index": offering(ones, Piece{Index: []int32{0, 0, 1}, Width: 1, V: []float64{0.5, 0.5, 2}}),
		"a negative piece": offering(ones, negative),
	} {
		if hasFewNegatives(indefinite, 0, factorise, func() {}) {
			t.Errorf("with %s, an indefinite matrix passes", name)
		}
	}
	if !hasFewNegatives(indefinite, 1, offering(ones, negative), func() {}) {
		t.Error("the matrix has one negative eigenvalue, and the piece shows it")
	}
}

func TestOnlyExactDependenceIsRedundant(t *testing.T) {
	third, three := big.NewRat(1, 3), big.NewRat(3, 1)
	entries := []Entry{{0, 0, 0, 3}, {1, 0, 0, 1}, {2, 0, 0, 1}}
	data := Data{Blocks: []Block{{Cone: Nonnegative, Size: 1, Entries: entries}}, B: []float64{3, 1, 1 + 0x1p-52}}
	prove(t, data, func(p *Problem) {
		p.ProveRedundant([]Dependence{
			{0, []int32{0}, []*big.Rat{big.NewRat(1, 1)}}, // rests on itself
			{1, []int32{0}, []*big.Rat{third}},
			{0, []int32{1}, []*big.Rat{three}}, // rests on one that is left out
			{2, []int32{0}, []*big.Rat{third}}, // b is off by one bit
		})
		if !slices.Equal(p.redundant, []bool{false, true, false}) {
			t.Errorf("redundant is %v", p.redundant)
		}
	})
}
