package prune

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
)

// fit is a least-squares problem over the changes of M that keep the constraints, the objective and some of M's entries.
// Its parameters are the unknowns that the system of those directions leaves undetermined.
type fit struct {
	*lifting
	// combinations gives each unknown in terms of the parameters.
	combinations []equation
	// changing has the combination of each entry that can change, by its block, row and column.
	changing map[[3]int32]equation
	// numbers counts from zero the parameters that the squares depend on.
	numbers map[int32]int
	squares []square
}

// square is a term v'Gv of the fit's objective, where v holds some entries of M.
type square struct {
	metric   dense.Mat // G
	changing []entryOfV
}

// entryOfV is an entry of a square's v that can change.
type entryOfV struct {
	position    int
	combination equation
	slope       float64 // its entry of Gv
}

// newFit returns nil if the directions take too much work to find. isFixed is asked about the levels of an entry's two indices.
func (l *lifting) newFit(isFixed func(i, j int) bool) *fit {
	s := l.directions(func(c coordinate) kind {
		if c.kind != free && isFixed(int(l.level[c.i]), int(l.level[c.j])) {
			return zero
		}
		return free
	}, true)
	s.dropForcedZeros()
	e, work := newElimination(s), workOnChain(l.problem)
	if !e.run(l.team, &work) {
		return nil
	}
	f := &fit{lifting: l, combinations: e.general(&work), changing: map[[3]int32]equation{}, numbers: map[int32]int{}}
	if f.combinations == nil {
		return nil
	}
	for k, c := range l.coordinates {
		if len(f.combinations[k]) > 0 {
			f.changing[[3]int32{c.block, c.row, c.col}] = f.combinations[k]
		}
	}
	return f
}

// add adds the square v'Gv, where v is some rows of one column of a block. slopes is Gv.
func (f *fit) add(block int, rows []int32, col int32, metric dense.Mat, slopes []float64) {
	s := square{metric: metric}
	for position, row := range rows {
		combination := f.changing[[3]int32{int32(block), min(row, col), max(row, col)}]
		if combination != nil {
			s.changing = append(s.changing, entryOfV{position, combination, slopes[position]})
		}
		for _, t := range combination {
			if _, known := f.numbers[t.unknown]; !known {
				f.numbers[t.unknown] = len(f.numbers)
			}
		}
	}
	if s.changing != nil {
		f.squares = append(f.squares, s)
	}
}

// apply moves M to the minimum, by the normal equations. It leaves M as it is if f is nil, or if they are too large or fail.
func (f *fit) apply() {
	if f == nil || len(f.numbers) == 0 || len(f.numbers) > mostParameters {
		return
	}
	n := len(f.numbers)
	normal, step := dense.NewMat(n, n), make([]float64, n)
	for _, s := range f.squares {
		if f.team.Stopped() {
			return
		}
		for _, a := range s.changing {
			for _, t := range a.combination {
				step[f.numbers[t.unknown]] -= t.value * a.slope
				row := normal.Row(f.numbers[t.unknown])
				for _, b := range s.changing {
					for _, u := range b.combination {
						row[f.numbers[u.unknown]] += t.value * s.metric.At(min(a.position, b.position), max(a.position, b.position)) * u.value
					}
				}
			}
		}
	}
	factor := dense.NewMat(n, n)
	for raise := leastRidge; ; raise *= ridgeGrowth {
		factor.Copy(normal)
		for i := range n {
			factor.Row(i)[i] *= 1 + raise
		}
		if dense.Cholesky(f.team, factor) {
			break
		}
		if raise > 1 || f.team.Stopped() {
			return
		}
	}
	dense.ForwardVector(factor, step)
	dense.BackwardVector(factor, step)
	direction := make([]float64, len(f.combinations))
	for unknown, combination := range f.combinations {
		for _, t := range combination {
			if number, known := f.numbers[t.unknown]; known {
				direction[unknown] += t.value * step[number]
			}
		}
	}
	if dense.MaxAbs(direction) < math.MaxFloat64 {
		f.move(1, direction)
	}
}
