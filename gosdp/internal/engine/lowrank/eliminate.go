package lowrank

import (
	"errors"
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/slack"
)

// The rows U that no constraint touches, such as the translations of a pose graph, enter only the quadratic
// objective. Given the other rows K, their best value is
//
//	V_U = -C_UU⁻¹·C_UK·V_K.
//
// Every point and every direction is completed in this way. So the method works on V_K alone, with the Schur
// complement C_KK - C_KU·C_UU⁻¹·C_UK for its cost, though that dense matrix is never formed. Gradients are zero on U.

// unconstrained is C_UU, analysed for its factorisation.
type unconstrained struct {
	rows   []int32 // U, as rows of the form
	matrix *slack.Matrix
}

// newUnconstrained returns nil if U is empty or the team was stopped. Its error tells the user why the method does not apply.
func newUnconstrained(t *par.Team, f *normal.Form) (*unconstrained, error) {
	u, place := new(unconstrained), make([]int32, f.Block.Size) // one more than the index in U, or zero
	for _, g := range f.Groups {
		if g.Kind == normal.Unconstrained {
			u.rows = append(u.rows, g.Rows[0])
			place[g.Rows[0]] = int32(len(u.rows))
		}
	}
	if len(u.rows) == 0 {
		return nil, nil
	}
	block := &model.Block{Cone: model.PSD, Size: len(u.rows)}
	for _, e := range f.Block.C {
		e.Row, e.Col = place[e.Row]-1, place[e.Col]-1
		if e.Row >= 0 && e.Col >= 0 {
			block.C = append(block.C, e)
		}
	}
	if positiveDiagonal(block.C) < len(u.rows) {
		return nil, errors.New("a row of X is in no constraint, and its diagonal entry has no positive cost, so the " +
			"problem is unbounded if it is feasible; bound that entry, or use another method to get a certificate")
	}
	u.matrix = slack.New(t, block, nil)
	switch {
	case u.matrix == nil:
		return nil, nil
	case !u.matrix.Proved():
		return nil, errors.New("it has to factor C on the rows of X that are in no constraint, and that factor is too large")
	}
	return u, nil
}

// bytes is the memory of the factor and the solves.
func (u *unconstrained) bytes(width, threads int) float64 {
	if u == nil {
		return 0
	}
	return u.matrix.SolveBytes(width, threads) + 8*float64(len(u.rows)*width)
}

// elimination completes the factors of one problem. The layout puts U last.
type elimination struct {
	*problem
	*unconstrained
	first int     // the first row of U
	place []int32 // for each row from first on, its row in the solves
	// loose lists the rows of the form at which C_UU is singular, as it is in a pose graph without a fixed
	// origin. The objective does not depend on them, and they stay where they start.
	loose []int32
	// solveSeconds is the time of a solve at the problem's width.
	solveSeconds float64
}

// newElimination returns nil if the team was stopped.
func newElimination(p *problem, u *unconstrained) *elimination {
	e := &elimination{problem: p, unconstrained: u, first: p.n - len(u.rows), place: make([]int32, len(u.rows))}
	for k, i := range u.rows {
		e.place[int(p.position[i])-e.first] = u.matrix.Position()[k]
	}
	u.matrix.Set(1, nil)
	dependent, ok := u.matrix.FactorSemidefinite(p.team)
	if !ok {
		return nil
	}
	for _, k := range dependent {
		e.loose = append(e.loose, u.rows[k])
	}
	p.work += u.matrix.FactorSeconds()
	return e
}

func (e *elimination) places(b *batch) []int32 { return e.place[b.row-e.first:][:b.rows()] }

// anchor adds to a diagonal matrix, indexed by the rows of the form, what makes C_UU definite on the loose rows.
func (e *elimination) anchor(diagonal []float64) {
	if e == nil {
		return
	}
	for _, i := range e.loose {
		diagonal[i] = e.diagonal[e.position[i]]
	}
}

// rounding estimates the error that the rows U bring into the objective. Their terms C_ii·‖v_i‖² may be far larger
// than the objective, since a pose graph measures only differences of positions. The errors add up as random ones do.
func (e *elimination) rounding(v []float64) float64 {
	if e == nil {
		return 0
	}
	const roundoffs = 4 * 0x1p-52
	total := 0.0
	for k := range e.last.batches {
		var room [batchRows]float64
		b := &e.last.batches[k]
		squares, rows := room[:b.rows()], b.ofRows(v, e.width)
		tall.Dots(squares, rows, rows, e.width)
		for i, diagonal := range b.ofRows(e.diagonal, 1) {
			squares[i] *= diagonal
		}
		total += dense.Dot(squares, squares)
	}
	return roundoffs * math.Sqrt(total)
}

// complete sets the rows U of a factor or a direction to their best values. It corrects the values that
// they have, by u_U -= C_UU⁻¹·(C·u)_U, so the rounding errors of the solve are relative to the correction.
func (e *elimination) complete(u []float64) {
	if e == nil {
		return
	}
	arena := e.team.Scratch()
	defer arena.Release(arena.Mark())
	type args struct {
		*elimination
		u     []float64
		solve dense.Mat
	}
	a := args{e, u, dense.Temp(e.team, len(e.place), e.width)}
	forBatches(e.team, &e.last, a, func(a args, t *par.Team, b *batch) {
		arena := t.Scratch()
		defer arena.Release(arena.Mark())
		product := arena.Take(b.rows() * a.width)
		a.multiply(b, product, a.u)
		tall.ScatterRows(a.solve.Data, product, a.places(b), a.width)
	})
	e.matrix.Solve(e.team, a.solve)
	forBatches(e.team, &e.last, a, func(a args, t *par.Team, b *batch) {
		arena := t.Scratch()
		defer arena.Release(arena.Mark())
		correction := arena.Take(b.rows() * a.width)
		tall.GatherRows(correction, a.solve.Data, a.places(b), a.width)
		dense.Axpy(-1, correction, b.ofRows(a.u, a.width))
	})
	e.work += e.solveSeconds
}
