package gosdp_test

import (
	"errors"
	"fmt"
	"log"

	"gosdp/gosdp"
)

// cycleCut is the max-cut relaxation of a cycle: maximise L•X/4 subject to diag(X) = 1.
func cycleCut(n int32) *gosdp.Problem {
	block := gosdp.Block{Cone: gosdp.PSD, Size: int(n)}
	var b []float64
	for i := range n {
		block.Entries = append(block.Entries,
			gosdp.Entry{Constraint: gosdp.Objective, Row: i, Col: i, Value: 0.5},
			gosdp.Entry{Constraint: gosdp.Objective, Row: i, Col: (i + 1) % n, Value: -0.25},
			gosdp.Entry{Constraint: i, Row: i, Col: i, Value: 1})
		b = append(b, 1)
	}
	return &gosdp.Problem{Blocks: []gosdp.Block{block}, B: b, Maximize: true}
}

// On the 5-cycle the bound is (25 + 5√5)/8, and neighbours are at an angle of 4π/5.
func ExampleSolve() {
	result, err := gosdp.Solve(cycleCut(5), gosdp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	x, err := result.Blocks[0].Matrix.At([]int32{0}, []int32{1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.4f, with X[0, 1] = %.3f\n", result.Status, result.PrimalObjective, x[0])
	// Output: optimal: 4.5225, with X[0, 1] = -0.809
}

// The distance from the origin to the line u + v = 2 is the least t with t ≥ ‖(u, v)‖.
func ExampleSolve_secondOrder() {
	problem := &gosdp.Problem{
		Blocks: []gosdp.Block{{Cone: gosdp.SecondOrder, Size: 3, Entries: []gosdp.Entry{
			{Constraint: gosdp.Objective, Row: 0, Col: 0, Value: 1},
			{Constraint: 0, Row: 1, Col: 1, Value: 1},
			{Constraint: 0, Row: 2, Col: 2, Value: 1},
		}}},
		B: []float64{2},
	}
	result, err := gosdp.Solve(problem, gosdp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", result.Blocks[0].Vector)
	// Output: [1.414 1.000 1.000]
}

func ExampleSolve_callback() {
	result, err := gosdp.Solve(cycleCut(101), gosdp.Options{
		Method:   gosdp.Completion,
		Callback: func(it gosdp.Iteration) bool { return it.Number == 2 },
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Status, "after", result.Iterations, "iterations")
	// Output: stopped after 2 iterations
}

func ExampleAnalyze() {
	analysis, err := gosdp.Analyze(cycleCut(10_000), gosdp.Options{MemoryLimit: 200e6})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("auto would run", analysis.Method)
	// Output: auto would run conversion
}

func ExampleMemoryError() {
	_, err := gosdp.Solve(cycleCut(10_000), gosdp.Options{Method: gosdp.Dense, MemoryLimit: 200e6})
	var tooLarge *gosdp.MemoryError
	if errors.As(err, &tooLarge) {
		fmt.Println("try", tooLarge.Alternative)
	}
	// Output: try conversion
}
