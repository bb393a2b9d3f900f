package chordal

import (
	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/par"
)

// Spot is a place in a front, with Row ≤ Col and Row in N.
type Spot struct{ Row, Col int32 }

// Support lists some entries of a pattern: those of node s are
// Spots[Start[s]:Start[s+1]]. A vector d on it stands for the symmetric matrix
// D = Σ d_k (e_i e_j' + e_j e_i')/2, so D•X is the dot product of d and X's entries.
type Support struct {
	Start []int
	Spots []Spot
}

// Load adds a node's entries of D to the rows N of its front, above the diagonal.
func (u *Support) Load(rows dense.Mat, d []float64, s int) {
	d = d[u.Start[s]:u.Start[s+1]]
	for k, spot := range u.Spots[u.Start[s]:u.Start[s+1]] {
		v := d[k]
		if spot.Row != spot.Col {
			v /= 2
		}
		rows.Data[int(spot.Row)*rows.Stride+int(spot.Col)] += v
	}
}

// loadBoth adds a node's entries of D to both triangles of its front.
func (u *Support) loadBoth(front dense.Mat, d []float64, s int) {
	d = d[u.Start[s]:u.Start[s+1]]
	for k, spot := range u.Spots[u.Start[s]:u.Start[s+1]] {
		front.Data[int(spot.Row)*front.Stride+int(spot.Col)] += d[k] / 2
		front.Data[int(spot.Col)*front.Stride+int(spot.Row)] += d[k] / 2
	}
}

// Sample writes the entries of (Z + Z')/2 on the support.
func (p *Pattern) Sample(t *par.Team, out []float64, u *Support, z []float64) {
	type args struct {
		*Pattern
		u      *Support
		out, z []float64
	}
	par.Down(t, p.schedule, args{p, u, out, z}, func(p args, _ *par.Team, s int) {
		front, out := p.Front(p.z, s), p.out[p.u.Start[s]:]
		for k, spot := range p.u.Spots[p.u.Start[s]:p.u.Start[s+1]] {
			out[k] = (front.At(int(spot.Row), int(spot.Col)) + front.At(int(spot.Col), int(spot.Row))) / 2
		}
	})
}
