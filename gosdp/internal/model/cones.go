package model

import (
	"fmt"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/triple"
	"gosdp/gosdp/internal/host/par"
)

// Cone is the kind of a block.
type Cone int

// The cones.
const (
	PSD Cone = iota
	Nonnegative
	SecondOrder
	Free
	// Quadratic is the whole space, with the cost ‖x‖²/2. Its S is unbounded too.
	Quadratic
	// The cones of package triple. A block is one triple.
	Exponential
	DualExponential
	Power
	DualPower
	// A cone of package entropy, which Block.Entropy describes, and its dual.
	RelativeEntropy
	DualRelativeEntropy
)

// Properties is what code may assume of a cone without handling it by name.
type Properties struct {
	Name string
	// Matrix says that the block is a symmetric matrix, and not a vector.
	Matrix bool
	// Separable says that the cone is a product of one cone for each entry, so
	// that entries can be dropped, moved or rescaled on their own.
	Separable bool
	// Unbounded says that the cone is the whole space, so that S must vanish.
	Unbounded bool
	// SelfDual says that S lies in the same cone as X, and that this is a symmetric cone.
	SelfDual bool
	// Triple says that Block.Triple describes the cone.
	Triple bool
	// Violation measures how far a vector x is outside the cone, by its most negative eigenvalue.
	// DualViolation does so for the dual cone. Both are nil for a matrix, which is tested by factorisation,
	// and for a triple or a relative entropy cone, which Block.Violation tests.
	Violation, DualViolation func(x []float64) float64
}

var cones = [...]Properties{
	PSD:         {Name: "PSD", Matrix: true, SelfDual: true},
	Nonnegative: {Name: "Nonnegative", Separable: true, SelfDual: true, Violation: belowZero, DualViolation: belowZero},
	SecondOrder: {Name: "SecondOrder", SelfDual: true, Violation: outsideSecondOrder, DualViolation: outsideSecondOrder},
	Free:        {Name: "Free", Separable: true, Unbounded: true, Violation: never, DualViolation: dense.Norm},
	Quadratic:   {Name: "Quadratic", Separable: true, Violation: never, DualViolation: never},

	Exponential:     {Name: "Exponential", Triple: true},
	DualExponential: {Name: "DualExponential", Triple: true},
	Power:           {Name: "Power", Triple: true},
	DualPower:       {Name: "DualPower", Triple: true},

	RelativeEntropy:     {Name: "RelativeEntropy"},
	DualRelativeEntropy: {Name: "DualRelativeEntropy"},
}

// Dual returns the dual cone, in which S lies. It panics for Free, whose S is zero and so gives equations
// instead of a block.
func (c Cone) Dual() Cone {
	switch c {
	case Exponential:
		return DualExponential
	case DualExponential:
		return Exponential
	case Power:
		return DualPower
	case DualPower:
		return Power
	case RelativeEntropy:
		return DualRelativeEntropy
	case DualRelativeEntropy:
		return RelativeEntropy
	case Quadratic:
		return c
	}
	if !c.Properties().SelfDual {
		panic(c.UnknownTo("the exchange of X and S"))
	}
	return c
}

// Triple returns the geometry of a block whose cone is one of package triple.
func (b *Block) Triple() triple.Cone {
	return triple.Cone{Alpha: b.Alpha, IsDual: b.Cone == DualExponential || b.Cone == DualPower}
}

// Violation measures how far the x of a vector block is outside its cone. If the cone is separable, x may be
// any part of the block.
func (b *Block) Violation(x []float64) float64 {
	if b.Cone.Properties().Triple {
		return b.Triple().Violation(triple.Vector(x))
	}
	if b.Entropy != nil {
		return b.ViolationBeside(par.Serial(), x, nil)
	}
	return b.Cone.Properties().Violation(x)
}

// DualViolation is Violation in the dual cone.
func (b *Block) DualViolation(s []float64) float64 {
	if b.Cone.Properties().Triple {
		return b.Triple().Dual().Violation(triple.Vector(s))
	}
	if b.Entropy != nil {
		return b.DualViolationBeside(par.Serial(), s, nil)
	}
	return b.Cone.Properties().DualViolation(s)
}

// Cones lists all cones.
func Cones() []Cone {
	all := make([]Cone, len(cones))
	for k := range all {
		all[k] = Cone(k)
	}
	return all
}

// Known reports whether the cone is in the table.
func (c Cone) Known() bool { return c >= 0 && int(c) < len(cones) }

// Properties returns the cone's row of the table. It panics if there is none.
func (c Cone) Properties() *Properties {
	if !c.Known() {
		panic(c.UnknownTo("the table of cones"))
	}
	return &cones[c]
}

// UnknownTo is the error to panic with in the default case of a switch over cones. pass names the code that
// lacks the case. The public entry points recover from the panic, and return it as an error.
func (c Cone) UnknownTo(pass string) error {
	return fmt.Errorf("%s does not know the cone %v", pass, c)
}

func (c Cone) String() string {
	if !c.Known() {
		return fmt.Sprintf("Cone(%d)", int(c))
	}
	return cones[c].Name
}

func never([]float64) float64 { return 0 }

func belowZero(x []float64) float64 {
	worst := 0.0
	for _, v := range x {
		worst = max(worst, -v)
	}
	return worst
}

func outsideSecondOrder(x []float64) float64 {
	if len(x) == 0 {
		return 0
	}
	return max(0, dense.Norm(x[1:])-x[0])
}
