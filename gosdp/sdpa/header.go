package sdpa

import (
	"bytes"
	"fmt"
	"unsafe"

	"gosdp/gosdp"
)

// header is all that comes before the matrices.
type header struct {
	sizes []int32 // negative for a diagonal block
	b     []float64
}

// readHeader leaves the scanner at the start of the line after the costs. It
// allocates only for what the text is long enough to hold.
func readHeader(s *scanner, t text) (*header, error) {
	m := readCount(s, "constraints", 0, gosdp.MaxConstraints)
	count := readCount(s, "blocks", 1, gosdp.MaxBlocks)
	if s.err != nil {
		return nil, s.err
	}
	length, err := t.size()
	if err != nil {
		return nil, err
	}
	mostNumbers := length/2 + 1
	if err := reserve(min(count, mostNumbers)*int64(unsafe.Sizeof(gosdp.Block{}))+min(m, mostNumbers)*8, reading); err != nil {
		return nil, err
	}

	h := &header{sizes: make([]int32, 0, min(count, mostNumbers))}
	var total int64
	readList(s, "block sizes", count, func(word []byte) bool {
		size, ok := parseWhole(word)
		if total += max(size, -size); ok && total > gosdp.MaxSize {
			s.fail("with block size %s the sizes add up to more than the limit of %d", quote(word), gosdp.MaxSize)
		}
		h.sizes = append(h.sizes, int32(size))
		return ok && size != 0
	})
	if s.err != nil {
		return nil, s.err
	}
	h.b = make([]float64, 0, min(m, mostNumbers))
	readList(s, "costs", m, func(word []byte) bool {
		cost, ok := parseNumber(word)
		h.b = append(h.b, cost)
		return ok
	})
	return h, s.err
}

func readCount(s *scanner, things string, least, most int64) int64 {
	word := s.anyWord()
	count, ok := parseWhole(word)
	switch {
	case word == nil:
		s.fail("the file ends before the number of %s", things)
	case !ok || count < least:
		s.fail(`expected the number of %s, found %s (a comment starts with " or *)`, things, quote(word))
	case count > most:
		s.fail("the file declares %s %s, and the limit is %d", quote(word), things, most)
	}
	skipLabel(s, "the number of "+things)
	return count
}

// readList gives count words, on any number of lines, to take, which says whether each is valid.
func readList(s *scanner, things string, count int64, take func(word []byte) bool) {
	for k := int64(0); k < count && s.err == nil; k++ {
		if word := s.anyWord(); word == nil {
			s.fail("the file ends after %d of its %d %s", k, count, things)
		} else if !take(word) {
			s.fail("expected number %d of the %d %s, found %s", k+1, count, things, quote(word))
		}
	}
	if count > 0 {
		skipLabel(s, fmt.Sprintf("the %d %s that the header declares", count, things))
	}
}

// skipLabel ends a line of the header, which may close with words such as "= mDIM".
// A number there is one too many, unless it is plainly part of the label.
func skipLabel(s *scanner, after string) {
	const lettersOfNumbers = "0123456789+-.eEdD"
	word := s.word()
	if startsAsNumber(word) && len(bytes.Trim(word, lettersOfNumbers)) == 0 { // unlike "2x2"
		number := quote(word)
		if !s.opened || !hasProseInBrackets(s) { // unlike "(3 variables)"
			s.fail("found another number, %s, after %s", number, after)
		}
	}
	s.nextLine()
}

// hasProseInBrackets looks for a word that is no number, up to the end of the present brackets or line.
func hasProseInBrackets(s *scanner) bool {
	depth := s.depth
	for word := s.word(); word != nil && s.depth >= depth; word = s.word() {
		if isProse(word) {
			return true
		}
	}
	return false
}

// order is the size of block k, counted from 0, without its sign.
func (h *header) order(k int) int32 { return max(h.sizes[k], -h.sizes[k]) }

// emptyBlocks returns the blocks without their entries.
func (h *header) emptyBlocks() []gosdp.Block {
	blocks := make([]gosdp.Block, len(h.sizes))
	for k, size := range h.sizes {
		blocks[k].Size = int(h.order(k))
		if size < 0 {
			blocks[k].Cone = gosdp.Nonnegative
		}
	}
	return blocks
}
