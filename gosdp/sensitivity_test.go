package gosdp

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// weightedCut is a max-cut relaxation on a band, with random weights. Its B is random too.
func weightedCut(rng *rand.Rand, n int32) *Problem {
	p := &Problem{Blocks: []Block{{Cone: PSD, Size: int(n)}}}
	b := &p.Blocks[0]
	for i := range n {
		p.B = append(p.B, 1+rng.Float64())
		b.Entries = append(b.Entries, Entry{Constraint: i, Row: i, Col: i, Value: 1 + rng.Float64()})
		for j := i + 1; j < min(i+4, n); j++ {
			b.Entries = append(b.Entries, Entry{Constraint: Objective, Row: i, Col: j, Value: rng.NormFloat64()})
		}
	}
	return p
}

// movedBy adds a multiple of a change with the same pattern.
func movedBy(p *Problem, step float64, change *Problem) *Problem {
	moved := &Problem{Blocks: slices.Clone(p.Blocks), B: slices.Clone(p.B), Maximize: p.Maximize}
	entries := slices.Clone(p.Blocks[0].Entries)
	for k, e := range change.Blocks[0].Entries {
		entries[k].Value += step * e.Value
	}
	for k, b := range change.B {
		moved.B[k] += step * b
	}
	moved.Blocks[0].Entries = entries
	return moved
}

// lossAt is C•X + b'y, with the C and b of the loss.
func lossAt(loss *Problem, y []float64, x func(i, j int) float64) (sum float64) {
	for _, e := range loss.Blocks[0].Entries {
		sum += 2 * e.Value * x(int(e.Row), int(e.Col))
	}
	for k, b := range loss.B {
		sum += b * y[k]
	}
	return sum
}

func (b *TangentBlock) at(i, j int) (sum float64) {
	for l, r := 0, b.Columns; l < r; l++ {
		sum += b.V[i*r+l]*b.W[j*r+l] + b.W[i*r+l]*b.V[j*r+l]
	}
	return sum
}

func TestBothDerivativesMatchCentralDifferences(t *testing.T) {
	for seed := range 10 {
		rng := rand.New(rand.NewPCG(uint64(seed), 3))
		p, change, loss := weightedCut(rng, 12), weightedCut(rng, 12), weightedCut(rng, 12)
		p.Maximize = seed%2 == 1
		loss.Blocks[0].Entries = slices.DeleteFunc(loss.Blocks[0].Entries, func(e Entry) bool { return e.Constraint != Objective })
		const step = 1e-5
		want := 0.0
		for _, side := range []float64{step, -step} {
			r := mustSolve(t, movedBy(p, side, change), Options{Tol: 1e-20})
			want += lossAt(loss, r.Y, fullX(t, r)[0].At) / (2 * side)
		}

		s, err := Differentiate(p, mustSolve(t, p, Options{Method: namedMethods[seed/2]}), Options{})
		if err != nil {
			t.Fatal(err)
		}
		d, err := s.Derivative(change, Options{})
		gradient, adjointErr := s.Adjoint(loss, Options{})
		if err := errors.Join(err, adjointErr); err != nil {
			t.Fatal(err)
		}
		forward, backward, optimum := lossAt(loss, d.Y, d.Blocks[0].at), 0.0, s.Optimum()
		for _, e := range change.Blocks[0].Entries {
			i, j := int(e.Row), int(e.Col)
			if inC := gradient.Blocks[0].at(i, j); e.Constraint == Objective {
				backward += 2 * e.Value * inC
			} else {
				backward += gradient.Y[i]*change.B[i] - e.Value*(optimum.Y[i]*inC+gradient.Y[i]*optimum.Blocks[0].at(i, i))
			}
		}
		if !(max(math.Abs(forward-want), math.Abs(backward-want)) < 1e-5*math.Abs(want)) {
			t.Errorf("seed %d: forward %g, adjoint %g, central difference %g", seed, forward, backward, want)
		}
	}
}

func TestATieHasADerivativeOnlyInPart(t *testing.T) {
	// min x₀ + x₁ subject to x₀ + x₁ = 1
	entries := []Entry{{Objective, 0, 0, 1}, {Objective, 1, 1, 1}, {0, 0, 0, 1}, {0, 1, 1, 1}}
	p := &Problem{Blocks: []Block{{Cone: Nonnegative, Size: 2, Entries: entries}}, B: []float64{1}}
	s, err := Differentiate(p, mustSolve(t, p, Options{}), Options{})
	if err != nil {
		t.Fatal(err)
	}
	ofCosts := func(count int) *Problem {
		return &Problem{Blocks: []Block{{Cone: Nonnegative, Size: 2, Entries: entries[:count]}}}
	}
	var undefined *DerivativeError
	if _, err := s.Derivative(ofCosts(1), Options{}); !errors.As(err, &undefined) || undefined.Partial != nil {
		t.Errorf("a change that breaks the tie: %v", err)
	}
	if _, err := s.Derivative(ofCosts(2), Options{}); !errors.As(err, &undefined) || undefined.Partial == nil {
		t.Fatalf("a change that keeps the tie: %v", err)
	}
	if d, doubt := undefined.Partial, undefined.Doubt; math.Abs(d.Y[0]-1) > 1e-8 || doubt.Y[0] != 0 || doubt.Blocks[0].Vector[0] == 0 {
		t.Errorf("derivative %v, doubt %v", d, doubt)
	}
}

func TestBadInputToTheDerivativesIsNamed(t *testing.T) {
	p := weightedCut(rand.New(rand.NewPCG(0, 0)), 5)
	result := mustSolve(t, p, Options{})
	s, _ := Differentiate(p, result, Options{})
	refused := func(part string) func(any, error) {
		return func(_ any, err error) {
			if input := new(InputError); !errors.As(err, &input) || !strings.Contains(err.Error(), part) {
				t.Errorf("got %v, want an input error with %q", err, part)
			}
		}
	}
	refused("the result is nil")(Differentiate(p, nil, Options{}))
	refused("number of constraints")(Differentiate(lattice(2, 2), result, Options{}))
	refused("the change is nil")(s.Derivative(nil, Options{}))
	refused("number of constraints")(s.Derivative(&Problem{B: []float64{1}}, Options{}))
	refused("of size 2 in the change")(s.Derivative(&Problem{Blocks: []Block{{Cone: PSD, Size: 2}}}, Options{}))
	refused("in the change")(s.Derivative(&Problem{B: []float64{0, 0, 0, 0, math.NaN()}}, Options{}))
	refused("entries of a constraint")(s.Adjoint(p, Options{}))
}
