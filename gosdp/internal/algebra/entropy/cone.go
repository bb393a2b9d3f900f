// Package entropy is the geometry of the quantum relative entropy cones. Each is the closure of
//
//	{(t, X, Y): t ≥ f = tr X log X - tr Φ(X) log Y,  X and Y positive definite}
//
// for a channel Φ, which is a map Σ K X K* with Σ K*K = I. The channel decides what f is:
//
//	Φ(X) = X               the relative entropy D(X‖Y)
//	Φ(X) = tr X            Y is a number, and with Y = 1, f is minus the entropy of X
//	Φ(x) = x·ρ             X is a number, and with x = 1, f is D(ρ‖Y) plus the entropy of ρ
//
// A cone without Y has Φ(X) in its place. Then f is a key rate if Φ is a pinching, and minus a conditional
// entropy if Φ is a partial trace. Such a cone may first apply any map G = Σ K X K* to X.
//
// A vector holds t, then the upper triangle of X by rows, and then that of Y. A Hermitian matrix has all n²
// places by rows instead: (i, j) holds the real part of that entry if i ≤ j, and its imaginary part if i > j.
// The dual cone is that of the plain dot product, so its vectors hold twice each entry off the diagonal.
//
// Start reading at function.go, which has f and its derivatives. barrier.go builds the barrier from those,
// solve.go inverts its Hessian, and violation.go tests whether a vector is in the cone or in its dual.
package entropy

import (
	"errors"
	"fmt"

	"gosdp/gosdp/internal/host/par"
)

// Kraus is a list of operators with the same number of rows, one after the other and each by rows.
// A complex entry is its real part followed by its imaginary part. The zero value is the identity map.
type Kraus struct {
	Rows   int
	Values []float64
}

// Definition says which cone is meant.
type Definition struct {
	// Order is that of X.
	Order     int
	Hermitian bool
	WithoutY  bool
	// Channel is Φ, and Preprocessing is G.
	Channel, Preprocessing Kraus
}

// Cone is one of the cones. It never changes, so that threads may share it.
type Cone struct {
	order, orderOfY int // the latter is zero without Y
	hermitian       bool
	// hasOwnEntropy says that f has the term tr X log X. After a preprocessing that term is among the images.
	hasOwnEntropy bool
	// With Y, the only image is Φ(X). Without, f has the term sign·tr W log W for each image W.
	images []imageMap
}

// imageMap makes a matrix of X.
type imageMap struct {
	kraus
	sign float64
}

// New checks a definition, and returns its cone.
func New(d Definition) (*Cone, error) {
	if d.Order < 1 || d.Order > mostOrder {
		return nil, fmt.Errorf("the order of X is %d; it must be from 1 to %d", d.Order, mostOrder)
	}
	c := &Cone{order: d.Order, hermitian: d.Hermitian, hasOwnEntropy: len(d.Preprocessing.Values) == 0}
	if !c.hasOwnEntropy && !d.WithoutY {
		return nil, errors.New("only a cone without Y can have a preprocessing")
	}
	before, err := readKraus(d.Preprocessing, d.Order, d.Hermitian)
	if err != nil {
		return nil, fmt.Errorf("the preprocessing: %w", err)
	}
	t := par.Serial()
	channel, err := readKraus(d.Channel, before.rows(), d.Hermitian)
	if err == nil {
		channel, err = channel.preservingTrace(t)
	}
	if err != nil {
		return nil, fmt.Errorf("the channel: %w", err)
	}
	if !d.WithoutY {
		c.orderOfY, c.images = channel.rows(), []imageMap{{channel, -1}}
		return c, nil
	}
	if !c.hasOwnEntropy {
		if numbers := float64(channel.rows()*channel.count) * float64(before.count*d.Order); numbers > mostProducts {
			return nil, fmt.Errorf("the products of the operators of the channel and the preprocessing have %.3g entries; the limit is %d", numbers, mostProducts)
		}
		c.addImages(t, before, 1)
		channel = channel.after(t, before)
	}
	c.addImages(t, channel, -1)
	if len(c.images) == 0 {
		return nil, errors.New("the preprocessing: all its operators are zero")
	}
	return c, nil
}

// addImages adds the diagonal blocks of a map's image, each restricted to its range. That leaves the entropy as
// it is, and makes each block definite wherever X is.
func (c *Cone) addImages(t *par.Team, k kraus, sign float64) {
	for _, rows := range k.blocks() {
		if block := k.onRows(rows).onRange(t); block.rows() > 0 {
			c.images = append(c.images, imageMap{block, sign})
		}
	}
}

// Dimension is the length of the vectors.
func (c *Cone) Dimension() int { return 1 + c.places(c.order) + c.places(c.orderOfY) }

// Degree is that of the barrier.
func (c *Cone) Degree() int { return 1 + c.order + c.orderOfY }

func (c *Cone) hasY() bool { return c.orderOfY > 0 }

// places is the number of places that a matrix of some order has in a vector.
func (c *Cone) places(order int) int {
	if c.hermitian {
		return order * order
	}
	return order * (order + 1) / 2
}

// parts returns the places of X and of Y in a vector.
func (c *Cone) parts(v []float64) (x, y []float64) {
	end := 1 + c.places(c.order)
	return v[1:end], v[end:]
}

// addIdentity adds a multiple of the identity to the X and the Y of a vector.
func (c *Cone) addIdentity(v []float64, multiple float64) {
	x, y := c.parts(v)
	for i := range c.order {
		x[c.placeOf(c.order, i, i)] += multiple
	}
	for i := range c.orderOfY {
		y[c.placeOf(c.orderOfY, i, i)] += multiple
	}
}

// placeOf is the place of the real part of entry (i, j), with i ≤ j, among those of its matrix.
func (c *Cone) placeOf(order, i, j int) int {
	if c.hermitian {
		return i*order + j
	}
	return i*order - i*(i+1)/2 + j
}

// entryOf is the entry whose real part is at a place. If i > j, its imaginary part is.
func (c *Cone) entryOf(order, place int) (i, j int) {
	if c.hermitian {
		return place / order, place % order
	}
	for ; place >= order-i; i++ {
		place -= order - i
	}
	return i, i + place
}
