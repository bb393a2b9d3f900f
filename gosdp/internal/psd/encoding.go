package psd

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"gosdp/gosdp/internal/sparse"
)

// The stored form is the magic, a version byte, and little-endian arrays, each
// after its length as an int64. Pickles hold it, so every version stays readable.
//
// Version 1: int32 [order of R, 1 if R is partial, 1 if there is a basis];
// float64 values of R; if partial, the five int32 arrays of sparse.Arrays; with
// a basis, its int64 row starts, int32 columns, float64 values and int32 held pairs.
const (
	magic   = "gosdp.X"
	version = 1
)

var errDamaged = errors.New("the stored matrix is damaged")

func appendArray[T any](out []byte, values []T) []byte {
	out = binary.LittleEndian.AppendUint64(out, uint64(len(values)))
	out, err := binary.Append(out, binary.LittleEndian, values)
	if err != nil {
		panic(err) // T is always of fixed size
	}
	return out
}

// Encode returns the stored form of the matrix.
func (m *Matrix) Encode() []byte {
	header := []int32{int32(m.core.size), 0, 0}
	if m.core.tree != nil {
		header[1] = 1
	}
	if m.basis != nil {
		header[2] = 1
	}
	out := appendArray(appendArray(append([]byte(magic), version), header), m.core.values)
	if m.core.tree != nil {
		a := m.core.tree.Arrays()
		for _, array := range [][]int32{a.Order, a.First, a.Parent, a.SeparatorSizes, a.Separators} {
			out = appendArray(out, array)
		}
	}
	if b := m.basis; b != nil {
		starts := make([]int64, len(b.Start))
		for i, start := range b.Start {
			starts[i] = int64(start)
		}
		out = appendArray(appendArray(appendArray(appendArray(out, starts), b.Index), b.Value), b.Held)
	}
	return out
}

// decoder reads arrays until one is cut short, and nothing after that.
type decoder struct {
	rest []byte
	cut  bool
}

func readArray[T any](d *decoder) []T {
	size := uint64(binary.Size(*new(T)))
	if d.cut = d.cut || len(d.rest) < 8 || binary.LittleEndian.Uint64(d.rest) > uint64(len(d.rest)-8)/size; d.cut {
		return nil
	}
	values := make([]T, binary.LittleEndian.Uint64(d.rest))
	used, err := binary.Decode(d.rest[8:], binary.LittleEndian, values)
	d.rest, d.cut = d.rest[8+used:], err != nil
	return values
}

// Decode reads the stored form, which it does not trust.
func Decode(data []byte) (*Matrix, error) {
	if len(data) <= len(magic) || string(data[:len(magic)]) != magic {
		return nil, errors.New("the data are not a stored matrix")
	}
	if stored := data[len(magic)]; stored != version {
		return nil, fmt.Errorf("the matrix is stored in format %d, and this release reads format %d; upgrade gosdp", stored, version)
	}
	d := &decoder{rest: data[len(magic)+1:]}
	header := readArray[int32](d)
	if len(header) != 3 || header[0] < 0 {
		return nil, errDamaged
	}
	m := FromDense(int(header[0]), readArray[float64](d))
	stored := m.core.size * m.core.size
	if header[1] != 0 {
		tree, err := sparse.Arrays{
			Order: readArray[int32](d), First: readArray[int32](d), Parent: readArray[int32](d),
			SeparatorSizes: readArray[int32](d), Separators: readArray[int32](d),
		}.Tree()
		if err != nil || tree.Size() != m.core.size {
			return nil, errDamaged
		}
		m.core.tree, stored = tree, tree.Stored()
	}
	if header[2] != 0 {
		m.basis = new(Basis)
		for _, start := range readArray[int64](d) {
			m.basis.Start = append(m.basis.Start, int(start))
		}
		m.basis.Index, m.basis.Value, m.basis.Held = readArray[int32](d), readArray[float64](d), readArray[[2]int32](d)
	}
	if d.cut || len(d.rest) > 0 || len(m.core.values) != stored || m.basis != nil && !m.basis.valid(m.core.size) {
		return nil, errDamaged
	}
	return m, nil
}

func (b *Basis) valid(columns int) bool {
	rows := len(b.Start) - 1
	return rows >= 0 && b.Start[0] == 0 && slices.IsSorted(b.Start) && b.Start[rows] == len(b.Index) && len(b.Index) == len(b.Value) &&
		!slices.ContainsFunc(b.Index, func(j int32) bool { return j < 0 || int(j) >= columns }) &&
		!slices.ContainsFunc(b.Held, func(e [2]int32) bool { return e[0] < 0 || e[0] >= e[1] || int(e[1]) >= rows })
}
