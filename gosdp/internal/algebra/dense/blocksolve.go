package dense

import "gosdp/gosdp/internal/host/par"

// ForwardBlock is ForwardVector for each column of x.
func ForwardBlock(t *par.Team, r, x Mat) {
	own := x.Sub(0, 0, r.Rows, x.Cols)
	forward(t, r, own)
	if rest := r.Cols - r.Rows; rest > 0 {
		MulT(t, -1, r.Sub(0, r.Rows, r.Rows, rest), own, 1, x.Sub(r.Rows, 0, rest, x.Cols))
	}
}

// BackwardBlock is BackwardVector for each column of x.
func BackwardBlock(t *par.Team, r, x Mat) {
	own := x.Sub(0, 0, r.Rows, x.Cols)
	if rest := r.Cols - r.Rows; rest > 0 {
		Mul(t, -1, r.Sub(0, r.Rows, r.Rows, rest), x.Sub(r.Rows, 0, rest, x.Cols), 1, own)
	}
	backward(t, r, own)
}

// ForwardBlock is ForwardVector for each column of x.
func (z *Trapezoid) ForwardBlock(t *par.Team, x Mat) {
	for i := 0; i < z.Rows; i += bandHeight {
		ForwardBlock(t, z.From(i), x.Sub(i, 0, x.Rows-i, x.Cols))
	}
}

// BackwardBlock is BackwardVector for each column of x.
func (z *Trapezoid) BackwardBlock(t *par.Team, x Mat) {
	for i := roundUp(z.Rows, bandHeight) - bandHeight; i >= 0; i -= bandHeight {
		BackwardBlock(t, z.From(i), x.Sub(i, 0, x.Rows-i, x.Cols))
	}
}

// Unpacked returns the rows as a Mat in the team's scratch memory. The entries below the diagonal are arbitrary.
func (r Rows) Unpacked(t *par.Team) Mat {
	data, at := t.Scratch().Take(r.Count*r.Cols), 0
	for i := range r.Count {
		at += copy(data[i*(r.Cols+1):(i+1)*r.Cols], r.Data[at:])
	}
	return View(data, r.Count, r.Cols)
}
