package model

import "gosdp/gosdp/internal/sparse/order"

// Graph returns the aggregate pattern of a PSD block: the entries of C and of
// every A_p, and with rankOnes a clique for each rank-one term.
func (b *Block) Graph(rankOnes bool) order.Graph {
	lists := [][]Entry{b.C}
	for part := range b.Parts() {
		// Long constraints often share one pattern.
		if len(part.Entries) > 0 && !SamePattern(part.Entries, lists[len(lists)-1]) && !onDiagonal(part.Entries) {
			lists = append(lists, part.Entries)
		}
	}
	return order.NewGraph(b.Size, func(add func(i, j int32)) {
		for _, list := range lists {
			for _, e := range list {
				add(e.Row, e.Col)
			}
		}
		for k := 0; rankOnes && k < len(b.RankOnes); k++ {
			index := b.RankOnes[k].Index
			for l, i := range index {
				for _, j := range index[l+1:] {
					add(i, j)
				}
			}
		}
	})
}

// SamePattern reports whether two lists of entries have the same positions.
func SamePattern(a, b []Entry) bool {
	if len(a) != len(b) {
		return false
	}
	for k := range a {
		if a[k].Row != b[k].Row || a[k].Col != b[k].Col {
			return false
		}
	}
	return true
}

func onDiagonal(entries []Entry) bool {
	for _, e := range entries {
		if e.Row != e.Col {
			return false
		}
	}
	return true
}
