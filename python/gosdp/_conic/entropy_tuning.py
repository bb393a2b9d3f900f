"""The chosen constants of the restatement of entropies, each with its reason."""

# A number below this share of the terms that it was computed from is the rounding error of a zero.
ROUNDING = 1e-14
# Two matrices that differ by less than this share are the same. It allows for eigenvectors, whose
# errors are those of rounding over a gap in the spectrum, and is far below any tolerance.
AGREEMENT = 1e-11
# A constant argument, such as a computed state, may have eigenvalues this far below zero, relative
# to its largest. They count as zero. CVXPY's own atoms allow about as much.
INDEFINITE = 1e-9
# The range of Y is known to about this angle, if its eigenvalues go down to 1e-9 of the largest. An
# X that leaves it by less is inside: the weight that it has outside is the square, 1e-14.
LEAK = 1e-7
# K counts as an isometry if K*K is this near to I, as it is for computed operators.
ISOMETRY = 1e-12
# K·M·K* determines M to half the digits if the condition number of K is below this.
CONDITION = 1e4

# Random solutions of equations. Their Gram matrix has its diagonal raised by the share SHIFT.
# So many REFINEMENTS then reach rounding, unless two equations are parallel to within 1e-3.
SHIFT, REFINEMENTS = 1e-11, 4
# Equations with more than this share of nonzeros are multiplied faster as an array.
DENSE = 0.02
