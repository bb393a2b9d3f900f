package normal

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// cluster is a candidate for a Frame: spheres that are connected by links (see isLink).
type cluster struct {
	spheres, rows, constraints []int32
	// The constraints fix the cluster's block of X at level·root². So the change of basis
	// V = root·W makes it a Frame. root is nil if it would be the identity.
	root, inverseRoot []float64
	level             float64
}

// findFrames merges spheres into a frame wherever equalities fix their whole diagonal block of X.
func (f *Form) findFrames() {
	clusters := f.smallClusters()
	if len(clusters) == 0 {
		return
	}
	parts := f.parts()
	clusters = slices.DeleteFunc(clusters, func(c *cluster) bool { return !c.isFrame(parts, f.B) })
	if slices.ContainsFunc(clusters, func(c *cluster) bool { return c.root != nil }) {
		f.changeBasis(func(add func(i, j int32, value, inverse float64)) {
			for _, c := range clusters {
				for k, v := range c.root {
					add(c.rows[k/len(c.rows)], c.rows[k%len(c.rows)], v, c.inverseRoot[k])
				}
			}
		})
		parts = f.parts()
	}
	for _, c := range clusters {
		for _, g := range c.spheres {
			f.Groups[g].Rows = nil
		}
		frame := newFrame(c.rows, c.constraints, parts)
		frame.Level = c.level
		f.Groups[c.spheres[0]] = Group{Rows: c.rows, Frame: frame, Kind: Orthonormal}
	}
	f.Groups = slices.DeleteFunc(f.Groups, func(g Group) bool { return g.Rows == nil })
	f.listSide()
}

// isFrame reports whether the constraints fix the cluster's block at a definite matrix. It sets root and level.
func (c *cluster) isFrame(parts []model.Part, b []float64) bool {
	frame, d := newFrame(c.rows, c.constraints, parts), len(c.rows)
	if !frame.closedUnderSquaring() {
		return false
	}
	root := frame.target(b)
	c.level = trace(root, d) / float64(d)
	dense.Scale(1/c.level, root)
	deviation := slices.Clone(root)
	dense.View(deviation, d, d).AddToDiagonal(-1)
	const roundoff = 1e-14
	if dense.MaxAbs(deviation) <= roundoff {
		if math.Abs(c.level-1) <= roundoff {
			c.level = 1
		}
		return true
	}
	c.root, c.inverseRoot = root, make([]float64, d*d)
	return Roots(par.Serial(), dense.View(c.root, d, d), dense.View(c.inverseRoot, d, d))
}

// smallClusters returns the clusters that have at least one link, and at most MostFrameRows rows.
func (f *Form) smallClusters() (clusters []*cluster) {
	if len(f.Side) == 0 {
		return nil
	}
	groupOf := f.GroupOfRows()
	// Union-find over the groups.
	leader := sparse.Natural(len(f.Groups))
	leaderOf := func(row int32) int32 {
		g := groupOf[row]
		for leader[g] != g {
			leader[g] = leader[leader[g]]
			g = leader[g]
		}
		return g
	}
	links := slices.DeleteFunc(slices.Clone(f.Side), func(part model.Part) bool { return !f.isLink(part, groupOf) })
	for _, link := range links {
		joint := leaderOf(link.Entries[0].Row)
		for _, e := range link.Entries {
			leader[leaderOf(e.Row)] = joint
			leader[leaderOf(e.Col)] = joint
		}
	}
	byLeader := make([]*cluster, len(f.Groups))
	for _, link := range links {
		g := leaderOf(link.Entries[0].Row)
		if byLeader[g] == nil {
			byLeader[g] = new(cluster)
			clusters = append(clusters, byLeader[g])
		}
		byLeader[g].constraints = append(byLeader[g].constraints, link.Constraint)
	}
	for g, group := range f.Groups {
		c := byLeader[leaderOf(group.Rows[0])]
		if c != nil {
			c.spheres, c.rows = append(c.spheres, int32(g)), append(c.rows, group.Rows...)
			c.constraints = append(c.constraints, group.Constraint)
		}
	}
	return slices.DeleteFunc(clusters, func(c *cluster) bool { return len(c.rows) > MostFrameRows })
}

// isLink reports whether a side constraint fixes one entry of X off the diagonal, between rows on spheres.
func (f *Form) isLink(part model.Part, groupOf []int32) bool {
	// The real or the imaginary part of a Hermitian entry appears twice in [[Re, -Im], [Im, Re]].
	const mostEntries = 2
	if len(part.Entries) == 0 || len(part.Entries) > mostEntries || len(part.RankOnes) > 0 || !f.Equality(part.Constraint) {
		return false
	}
	onSphere := func(row int32) bool { return f.Groups[groupOf[row]].Kind == Sphere }
	return !slices.ContainsFunc(part.Entries, func(e model.Entry) bool {
		return e.Row == e.Col || !onSphere(e.Row) || !onSphere(e.Col)
	})
}
