package entropy

// Work counts what the barrier of a cone takes, for the planner.
type Work struct {
	// Hessian, Solve and Factor are the flops of those methods. The last includes MoveTo.
	Hessian, Solve, Factor float64
	// Products is the number of matrix products in Hessian or Solve, which decides the time of a small cone.
	Products float64
	// Floats is what a barrier holds, and Scratch what Factor needs besides.
	Floats, Scratch float64
}

// Work returns the counts.
func (c *Cone) Work() (w Work) {
	const eigenFlops, ownMatrices = 20, 8 // for each n³; and the matrices that a spectrum and the gradient hold
	parts := float64(floatsOf(1, 1, c.hermitian))
	n, m, system := float64(c.order), float64(c.orderOfY), float64(c.systemOrder())
	rotations, maps := 8*(n*n*n+m*m*m), 0.0
	w.Factor, w.Floats = eigenFlops*n*n*n, parts*(ownMatrices*n*n+m*m*m)+system*system
	for _, image := range c.images {
		rows, count := float64(image.rows()), float64(image.count)
		maps += 4 * count * rows * n * (rows + n)
		w.Factor += eigenFlops*rows*rows*rows + count*rows*rows*n*n
		w.Floats += parts * (ownMatrices*rows*rows + 4*count*rows*n)
	}
	w.Products = parts * parts * (8 + 4*float64(len(c.images)))
	w.Hessian = parts * parts * (rotations + maps + 2*m*m*m)
	w.Solve = parts*parts*(rotations+maps) + 2*system*system
	w.Factor = parts*parts*w.Factor + system*system*system/3
	coupling := float64(c.places(c.order)) * float64(c.placesOfImages())
	w.Factor, w.Scratch = w.Factor+system*coupling, 2*coupling
	w.Scratch += parts * ownMatrices * (n*n + m*m)
	if c.ColumnsPay(c.orderOfY) {
		w.Scratch += 2 * parts * m * m * m
	}
	return w
}
