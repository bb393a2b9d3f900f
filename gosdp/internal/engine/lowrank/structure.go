package lowrank

import (
	"cmp"
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/order"
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model/slack"
)

// structure is the normal form and the shape of its graph. The estimate finds it, and the run reuses it.
type structure struct {
	form      *normal.Form
	sweepable bool
	// unconstrained is nil if every row is in a constraint.
	unconstrained *unconstrained
	definiteCost  bool // see hasDefiniteCost
	// slack is S, analysed, if a run is to use its factor from the first step on. Otherwise it is nil.
	slack *slack.Matrix
	// graph has a vertex for each group, and an edge where C couples two groups.
	graph order.Graph
	// visits lists the groups so that neighbours are near each other: in breadth-first order, or in that of the factor of slack.
	visits []int32
	// depth is the most levels of that search in one component, and breadth the most groups in one level.
	depth, breadth int
}

func newStructure(f *normal.Form) *structure {
	groupOf := f.GroupOfRows()
	s := &structure{form: f, sweepable: sweepable(f, groupOf)}
	s.graph = order.NewGraph(len(f.Groups), func(add func(i, j int32)) {
		for _, e := range f.Block.C {
			add(groupOf[e.Row], groupOf[e.Col])
		}
	})
	s.search()
	return s
}

// search sets visits, depth and breadth by a breadth-first search of each component.
func (s *structure) search() {
	queue, seen := make([]int32, 0, s.graph.Size()), make([]bool, s.graph.Size())
	for root := range int32(s.graph.Size()) {
		if seen[root] {
			continue
		}
		first := len(queue)
		queue, seen[root] = append(queue, root), true
		for depth := 1; first < len(queue); depth++ {
			level := queue[first:]
			first, s.depth, s.breadth = len(queue), max(s.depth, depth), max(s.breadth, len(level))
			for _, v := range level {
				for _, u := range s.graph.Neighbours(v) {
					if !seen[u] {
						queue, seen[u] = append(queue, u), true
					}
				}
			}
		}
	}
	s.visits = queue
}

// isDeep tells a mesh or a chain from an expander.
func (s *structure) isDeep() bool {
	return float64(s.depth) >= expanderDepth*math.Log(float64(len(s.form.Groups)))
}

// count returns the number of groups of a kind.
func (s *structure) count(kind normal.Kind) (groups int) {
	for k := range s.form.Groups {
		if s.form.Groups[k].Kind == kind {
			groups++
		}
	}
	return groups
}

// suitsCholesky reports whether S resembles the Hessian enough to precondition it. Each side constraint adds an
// eigenvalue that S lacks. And for a cut, many of the lowest eigenvectors of S are far from the tangent space.
func (s *structure) suitsCholesky() bool {
	return !s.sweepable && s.count(normal.Free) == 0 && s.sideTerms() <= fewSideConstraints
}

// sideTerms counts the side constraints, and each of several rank-one terms as one.
func (s *structure) sideTerms() (terms int) {
	for _, part := range s.form.Side {
		terms += max(len(part.RankOnes), 1)
	}
	return terms
}

// needsCholesky reports whether that preconditioner pays from the first step on. It does for a pose
// graph, whose Schur complement has no useful diagonal, and for other synchronisations along a mesh or a chain.
func (s *structure) needsCholesky() bool {
	return s.suitsCholesky() && (s.unconstrained != nil || s.isDeep() && s.count(normal.Orthonormal) == len(s.form.Groups))
}

// planFactor analyses S. If that can be factored, it sets slack, and puts the groups in the order of the factor.
func (s *structure) planFactor(t *par.Team) {
	matrix := slack.New(t, &s.form.Block, nil)
	if matrix == nil || !matrix.Proved() {
		return
	}
	s.slack = matrix
	position := func(group int32) int32 { return matrix.Position()[s.form.Groups[group].Rows[0]] }
	slices.SortFunc(s.visits, func(a, b int32) int { return cmp.Compare(position(a), position(b)) })
}

// sweepable reports whether the sweeps apply. They need the best value of each group in closed form.
// So there must be only spheres and balls, and C must be a multiple of I within each of them.
func sweepable(f *normal.Form, groupOf []int32) bool {
	if len(f.Side) > 0 {
		return false
	}
	for g := range f.Groups {
		if f.Groups[g].Kind != normal.Sphere && f.Groups[g].Kind != normal.Ball {
			return false
		}
	}
	if len(f.Groups) == f.Block.Size {
		return true
	}
	diagonal := make([]float64, f.Block.Size)
	for _, e := range f.Block.C {
		if e.Row == e.Col {
			diagonal[e.Row] = e.Value
		} else if groupOf[e.Row] == groupOf[e.Col] {
			return false
		}
	}
	const equal = 1e-14 // up to the rounding errors of scaling
	for i, d := range diagonal {
		if math.Abs(d-diagonal[f.Groups[groupOf[i]].Rows[0]]) > equal*math.Abs(d) {
			return false
		}
	}
	return true
}
