package noise

import (
	"fmt"
	"strconv"
	"strings"
)

// Found says what Remove has taken as noise.
type Found struct {
	// WidelySpread says that numbers went although the rest are not of like sizes, so that they may have been meant.
	WidelySpread bool

	count     int
	threshold float64
	blocks    int // of the problem
	// rows and columns went as a whole. They might have been meant, in small units.
	rows    []int
	columns []column
	allOfB  bool
}

// Any reports whether anything was removed.
func (f Found) Any() bool { return f.count > 0 }

// Message returns the sentences for the message of a result, each after a space, or nothing
// if nothing was removed. Owners gives, for the last blocks, the caller's block that each is a triple of.
func (f Found) Message(owners []int32) string {
	if !f.Any() {
		return ""
	}
	text := fmt.Sprintf(" Numbers below %g of the data around them were taken as rounding noise", f.threshold)
	var lines []string
	if f.allOfB {
		lines = append(lines, "b")
	}
	if len(f.rows) == 1 {
		lines = append(lines, "constraint "+strconv.Itoa(f.rows[0]))
	} else if len(f.rows) > 1 {
		lines = append(lines, "constraints "+listed(f.rows, strconv.Itoa))
	}
	if len(f.columns) > 0 {
		lines = append(lines, listed(f.columns, func(c column) string { return f.name(c, owners) }))
	}
	if len(lines) > 0 {
		text += ", among them the whole of " + strings.Join(lines, ", and of ")
	}
	return text + ". If they are meant, pass noise=0."
}

// mostNamed keeps a message short.
const mostNamed = 8

func listed[T any](items []T, name func(T) string) string {
	var names []string
	for _, item := range items[:min(len(items), mostNamed)] {
		names = append(names, name(item))
	}
	if len(items) > mostNamed {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(items)-mostNamed)
	}
	return strings.Join(names, ", ")
}

func (f Found) name(c column, owners []int32) string {
	switch properties := c.cone.Properties(); {
	case properties.Matrix:
		return fmt.Sprintf("row and column %d of block %d", c.index, c.block)
	case properties.Separable:
		return fmt.Sprintf("column %d of block %d", c.index, c.block)
	case !properties.Triple:
		return fmt.Sprintf("the columns of block %d", c.block)
	}
	// The first triple of a block keeps the block's number, and the others follow in order.
	block, triple := c.block, 0
	if appended := c.block - (f.blocks - len(owners)); appended >= 0 {
		block = int(owners[appended])
		for ; appended >= 0 && int(owners[appended]) == block; appended-- {
			triple++
		}
	}
	return fmt.Sprintf("the columns of triple %d of block %d", triple, block)
}
