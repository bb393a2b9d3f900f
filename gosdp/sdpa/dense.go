package sdpa

import (
	"math"
	"slices"

	"gosdp/gosdp"
)

// readDense reads every number of every matrix: a block by rows, a diagonal block as a vector.
func readDense(t text, body place, h *header) ([]gosdp.Block, error) {
	length, err := t.size()
	if err != nil {
		return nil, err
	}
	// The first pass finds most errors and counts, so that the second allocates once.
	counts, total := make([]int, len(h.sizes)), int64(0)
	buffer := make([]byte, bufferSize)
	err = scanDense(newScanner(t, body, length, buffer), h, func(block int, e gosdp.Entry) {
		if e.Row <= e.Col && e.Value != 0 {
			counts[block]++
			total++
		}
	})
	if err == nil {
		err = reserve(total*entrySize, reading)
	}
	if err != nil {
		return nil, err
	}
	blocks := h.emptyBlocks()
	for k := range blocks {
		blocks[k].Entries = make([]gosdp.Entry, 0, counts[k])
	}
	s := newScanner(t, body, length, buffer)
	first := 0 // of the entries of the matrix being read
	err = scanDense(s, h, func(block int, e gosdp.Entry) {
		entries := &blocks[block].Entries
		if e.Row == 0 && e.Col == 0 {
			first = len(*entries)
		}
		if e.Row <= e.Col && e.Value != 0 {
			*entries = append(*entries, e)
		} else if e.Row > e.Col {
			if mirror := mirrorValue((*entries)[first:], e); !equalToRounding(e.Value, mirror) {
				s.fail("matrix %d, block %d is not symmetric: entry (%d, %d) is %v and entry (%d, %d) is %v",
					e.Constraint+1, block+1, e.Row+1, e.Col+1, e.Value, e.Col+1, e.Row+1, mirror)
			}
		}
	})
	return blocks, err
}

func mirrorValue(upper []gosdp.Entry, e gosdp.Entry) float64 {
	e.Row, e.Col = e.Col, e.Row
	if k, found := slices.BinarySearchFunc(upper, e, compareEntries); found {
		return upper[k].Value
	}
	return 0
}

func equalToRounding(a, b float64) bool { return math.Abs(a-b) <= 1e-12*math.Abs(a) }

// scanDense visits each number in the order of the file.
func scanDense(s *scanner, h *header, visit func(block int, e gosdp.Entry)) error {
	for matrix := range int32(len(h.b) + 1) {
		for block, size := range h.sizes {
			for row := range h.order(block) {
				from, to := int32(0), size
				if size < 0 {
					from, to = row, row+1
				}
				for col := from; col < to; col++ {
					const where = "entry (%d, %d) of matrix %d, block %d in the dense form"
					word := s.anyWord()
					if word == nil {
						return s.fail("the file ends before "+where, row+1, col+1, matrix, block+1)
					}
					value, ok := parseNumber(word)
					if !ok {
						return s.fail("expected "+where+", found %s", row+1, col+1, matrix, block+1, quote(word))
					}
					visit(block, gosdp.Entry{Constraint: matrix - 1, Row: row, Col: col, Value: value})
				}
			}
		}
	}
	if word := s.nextDataWord(); word != nil {
		return s.fail("found %s after the last matrix of the dense form", quote(word))
	}
	if s.depth > 0 && s.remark.line == 0 {
		return s.fail("the file is cut short: it ends inside braces")
	}
	return s.err
}
