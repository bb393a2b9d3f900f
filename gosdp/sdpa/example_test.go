package sdpa_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"gosdp/gosdp"
	"gosdp/gosdp/sdpa"
)

func ExampleRead() {
	const file = `"The largest eigenvalue of [2 1; 1 2]
1 = mDIM
1 = nBLOCK
2 = bLOCKsTRUCT
{1}
{ {2, 1}, {1, 2} }
{ {1, 0}, {0, 1} }
`
	problem, err := sdpa.Read(strings.NewReader(file))
	if err != nil {
		log.Fatal(err)
	}
	result, err := gosdp.Solve(problem, gosdp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.4f\n", result.Status, result.PrimalObjective)
	// Output: optimal: 3.0000
}

func ExampleRead_error() {
	_, err := sdpa.Read(strings.NewReader("1\n1\n2\n1\n1 1 1 3 0.5\n"))
	fmt.Println(err)
	// Output: line 5: entry (1, 3) is outside block 1, whose rows are 1 to 2
}

func ExampleWrite() {
	problem := &gosdp.Problem{
		Blocks: []gosdp.Block{{Cone: gosdp.PSD, Size: 2, Entries: []gosdp.Entry{
			{Constraint: gosdp.Objective, Row: 0, Col: 1, Value: 0.5},
			{Constraint: 0, Row: 0, Col: 0, Value: 1},
			{Constraint: 0, Row: 1, Col: 1, Value: 1},
		}}},
		B:        []float64{1},
		Maximize: true,
	}
	if err := sdpa.Write(os.Stdout, problem); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 1
	// 1
	// 2
	// 1
	// 0 1 1 2 0.5
	// 1 1 1 1 1
	// 1 1 2 2 1
}
