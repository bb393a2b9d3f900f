// Package order finds elimination orders that reduce the fill of a sparse Cholesky factor, and computes the
// elimination tree and the column counts that an order gives. It sees only the pattern of a matrix, as a [Graph].
//
// An order lists the vertices: order[k] is eliminated k-th, and k is its position. There are three heuristics:
//
//   - Approximate minimum degree (mindegree.go) is fast, and always tried. augmented.go adapts it to saddle-point
//     matrices that are given as sums of dense elements.
//   - Nested dissection (dissection.go, separator.go, refine.go) is better on large meshes.
//   - Minimum fill (minfill.go) is slow, and pays where the cost grows steeply with the size of a clique. Narrow
//     (narrow.go) improves its order further by annealing (anneal.go, branch.go).
//
// Everything here is deterministic. A function that takes stopped polls it, unless it is nil. Once it reports true,
// the function soon returns a poor but valid answer.
//
// Start with [Best] in symbolic.go. The thresholds are in tuning.go. Davis, "Direct Methods for Sparse Linear
// Systems" (2006), covers the trees, the counts and minimum degree.
package order
