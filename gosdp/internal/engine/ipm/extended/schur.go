package extended

import (
	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/host/par"
)

// share is what one block has in one batch of constraints: its parts from first up to end.
type share struct {
	*block
	first, end int
}

// sharesOf lists the shares of each batch.
func sharesOf(cones []*block, m int) [][]share {
	batches := make([][]share, (m+batch-1)/batch)
	for _, b := range cones {
		for k, p := range b.parts {
			shares := &batches[p.Constraint/batch]
			if last := len(*shares) - 1; last >= 0 && (*shares)[last].block == b {
				(*shares)[last].end++
			} else {
				*shares = append(*shares, share{b, k, k + 1})
			}
		}
	}
	return batches
}

// formSchur sets M[q, p] = A_q•{X, A_p, S⁻¹} for q ≤ p. Each task owns one batch of columns.
func (it *Iterate) formSchur() {
	it.schur.Zero()
	par.For(it.team, len(it.batches), it, func(it *Iterate, t *par.Team, task int) {
		number := len(it.batches) - 1 - task // the longest columns first
		for _, s := range it.batches[number] {
			s.addColumns(t, &it.schur.Matrix, number*batch)
		}
	})
}

// addColumns adds the share to the batch that begins at the given column.
func (s share) addColumns(t *par.Team, schur *wide.Matrix, column int) {
	defer t.Scratch().Release(t.Scratch().Mark())
	own, samples := s.parts[s.first:s.end], wide.Temp(t, schur.Precision, len(s.support), batch)
	s.cone.setColumns(t, &samples, own)
	columns := schur.From(column)
	lo, hi := int(own[0].Constraint)-column, int(own[len(own)-1].Constraint)-column+1
	for _, q := range s.parts[:s.end] {
		columns.AddRows(int(q.Constraint), lo, hi, q.ofSamples, &samples)
	}
}
