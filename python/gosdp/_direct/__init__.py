"""The direct route, ``model.solve(method="gosdp")``, for models with large sparse matrices.

CVXPY's compiler makes a scalar for each entry of each matrix, which is n² of them however sparse
the model is. This route reads the expression tree first, and builds a reduced model with the same
optimum that has only the entries in use. CVXPY then compiles that one.

    epigraphs        takes the entropy atoms out, to be stated by cones of their own
    kraus_sums       shortens the partial traces and channels of such a model
    support          where a large expression can be nonzero
    entries          chosen entries of a large expression, as short vectors (`affine`)
    quadratic_forms  u'Xv, which is kept by its vectors
    tiles            where large variables stand in a matrix inequality
    inequality       the entries of such an inequality that matter
    reduction        the reduced model
    values           the values of the large variables, without forming them
    route            solves the reduced model, or falls back on CVXPY's own chain

An entry of an expression is named by its position when the columns are stacked, as an int64.
"""
