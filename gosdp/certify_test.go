package gosdp_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gosdp/gosdp"
)

// scalarProblem minimises a sum of costs times x, subject to x = 1.
func scalarProblem(costs ...float64) *gosdp.Problem {
	block := gosdp.Block{Cone: gosdp.Nonnegative, Size: 1, Entries: []gosdp.Entry{{Constraint: 0, Value: 1}}}
	for _, cost := range costs {
		block.Entries = append(block.Entries, gosdp.Entry{Constraint: gosdp.Objective, Value: cost})
	}
	return &gosdp.Problem{Blocks: []gosdp.Block{block}, B: []float64{1}}
}

func scalarResult(x, y float64) *gosdp.Result {
	return &gosdp.Result{Y: []float64{y}, Blocks: []gosdp.BlockResult{{Vector: []float64{x}}}}
}

func TestCertifyAddsRepeatedEntriesExactly(t *testing.T) {
	bounds, err := gosdp.Certify(scalarProblem(1e16, 1, -1e16), scalarResult(1, 0), gosdp.Options{}) // in floats the sum is 0
	if err != nil || !(bounds.Lower <= 1 && 1 <= bounds.Upper && bounds.Upper < 100) {
		t.Fatal(bounds, err)
	}
}

func TestNoResultMakesTheBoundsFalse(t *testing.T) {
	values := []float64{0, 1, -1, 3, 1e-320, 1e300, -1e300, math.Inf(1), math.NaN()}
	for _, x := range values {
		for _, y := range values {
			bounds, err := gosdp.Certify(scalarProblem(3), scalarResult(x, y), gosdp.Options{Threads: 1})
			if err != nil || !(bounds.Lower <= 3 && 3 <= bounds.Upper) {
				t.Errorf("x = %g, y = %g: %v, %v", x, y, bounds, err)
			}
		}
	}
}

func TestCertifyRefusesTheResultOfAnotherProblem(t *testing.T) {
	longer := &gosdp.Result{Y: []float64{0}, Blocks: []gosdp.BlockResult{{Vector: []float64{1, 1}}}}
	for _, result := range []*gosdp.Result{nil, {}, {Y: []float64{0}}, longer} {
		var input *gosdp.InputError
		if _, err := gosdp.Certify(scalarProblem(3), result, gosdp.Options{}); !errors.As(err, &input) {
			t.Errorf("%v: %v", result, err)
		}
	}
}

func TestAnInterruptLeavesTheBoundsInfinite(t *testing.T) {
	interrupt := new(gosdp.Interrupt)
	interrupt.Stop()
	bounds, err := gosdp.Certify(scalarProblem(3), scalarResult(1, 3), gosdp.Options{Interrupt: interrupt})
	if err != nil || !math.IsInf(bounds.Lower, -1) || !math.IsInf(bounds.Upper, 1) || !strings.Contains(bounds.Message, "interrupted") {
		t.Fatal(bounds, err)
	}
}
