package sdpa

import (
	"bufio"
	"bytes"
	"io"
)

// encoding is how the ASCII characters of a file are stored. No others carry
// meaning, so UTF-8 and all code pages are one case.
type encoding struct {
	width      int  // bytes a code unit
	low        int  // which of them holds an ASCII character
	mark       int  // bytes of byte-order mark
	returnOnly bool // lines end in a lone \r
}

func detectEncoding(head []byte) encoding {
	for _, known := range []struct {
		mark       string
		width, low int
	}{
		{"\xef\xbb\xbf", 1, 0},
		{"\xff\xfe\x00\x00", 4, 0},
		{"\x00\x00\xfe\xff", 4, 3},
		{"\xff\xfe", 2, 0},
		{"\xfe\xff", 2, 1},
	} {
		if bytes.HasPrefix(head, []byte(known.mark)) {
			return encoding{known.width, known.low, len(known.mark), endsLinesInReturn(head)}
		}
	}
	// Without a mark, the zero bytes of the first character, which is ASCII, tell.
	code := encoding{width: 1, returnOnly: endsLinesInReturn(head)}
	for _, width := range []int{2, 4} {
		if len(head) >= width && bytes.Count(head[:width], []byte{0}) == width-1 {
			code.width, code.low = width, 0
			if head[0] == 0 {
				code.low = width - 1
			}
		}
	}
	return code
}

func endsLinesInReturn(head []byte) bool {
	const pairBytes = 8 // a \r this near the end may have its \n beyond it
	first := bytes.IndexByte(head, '\r')
	return first >= 0 && first <= headSize-pairBytes && !bytes.Contains(head, newline)
}

func (e encoding) isPlain() bool { return e.width == 1 && !e.returnOnly }

func (e encoding) decode(r *bufio.Reader) io.Reader {
	if e.isPlain() {
		return r
	}
	return decoder{e, r}
}

// decoder turns each code unit into a byte: ? for one beyond ASCII.
type decoder struct {
	encoding
	source *bufio.Reader
}

func (d decoder) Read(p []byte) (int, error) {
	units, err := d.source.Peek(min(len(p)*d.width, headSize))
	if err == io.EOF && len(units)%d.width != 0 {
		err = damage("the file is cut short in the middle of a character")
	}
	n := len(units) / d.width
	for k := range n {
		unit := units[k*d.width:][:d.width]
		p[k] = unit[d.low]
		for i, c := range unit {
			if c >= 0x80 || c != 0 && i != d.low {
				p[k] = '?'
			}
		}
		if d.returnOnly && p[k] == '\r' {
			p[k] = '\n'
		}
	}
	_, _ = d.source.Discard(n * d.width) // buffered, so it cannot fail
	return n, err
}
