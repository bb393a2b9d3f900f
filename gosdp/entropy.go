package gosdp

import "gosdp/gosdp/internal/algebra/entropy"

// Entropy describes a relative entropy cone, the closure of the (t, X, Y) with definite X and Y and
//
//	tr X log X - tr Channel(X) log Y ≤ t.
//
// The block is a vector that holds t, then the upper triangle of X by rows, and then that of Y. A Hermitian
// matrix has all n² places by rows instead: (i, j) is the real part of that entry if i ≤ j, and its imaginary
// part if i > j. An Entry is the coefficient of one place, so C•X needs twice each entry of C off the diagonal.
type Entropy struct {
	// Order is that of X. Y has the order of the channel's rows.
	Order     int
	Hermitian bool
	// WithoutY leaves Y out of the vector, and puts Channel(X) in its place. With the projectors of a pinching as
	// the channel, that is the cone of a key rate.
	WithoutY bool
	// Channel must preserve the trace: Σ K*K = I.
	Channel Kraus
	// Preprocessing is for a cone without Y. It is applied to X first, so that t bounds the entropy of
	// Channel(Preprocessing(X)) less that of Preprocessing(X). Its image may be singular.
	Preprocessing Kraus
}

// Kraus is the map X ↦ Σ K X K*. The zero value is the identity.
type Kraus struct {
	// Rows is the number of rows of each operator K.
	Rows int
	// Values holds the operators one after the other, each by rows. In a Hermitian block each entry is two numbers,
	// its real and its imaginary part.
	Values []float64
}

// entropyCone checks the block's Entropy and returns its geometry, which is nil for a block of another kind.
func (b *Block) entropyCone() (*entropy.Cone, error) {
	e, needsOne := b.Entropy, b.Cone == RelativeEntropy || b.Cone == DualRelativeEntropy
	switch {
	case e == nil && needsOne:
		return nil, inputError("a %v block needs an Entropy, which gives the order of its matrices", b.Cone)
	case e == nil:
		return nil, nil
	case !needsOne:
		return nil, inputError("only a relative entropy block has an Entropy, and this is a %v block", b.Cone)
	}
	cone, err := entropy.New(entropy.Definition{
		Order: e.Order, Hermitian: e.Hermitian, WithoutY: e.WithoutY,
		Channel: entropy.Kraus(e.Channel), Preprocessing: entropy.Kraus(e.Preprocessing),
	})
	switch {
	case err != nil:
		return nil, inputError("%v", err)
	case cone.Dimension() != b.Size:
		return nil, inputError("the size is %d, and the vector that its Entropy describes has length %d", b.Size, cone.Dimension())
	}
	return cone, nil
}
