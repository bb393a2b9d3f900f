"""Solves the conic program that a modelling tool compiles.

    minimise c'x + x'Px/2   subject to   b - Ax in a product of cones

`sides` hands it to the core, as a rule as the dual side with y = x. A modelling tool expands
squares and log det into plain cones. The core solves them faster and more accurately in their
original form, so the modules here restate them, and `series` applies those steps in order.

Only `compiled` and `origins` read CVXPY's own objects. Another tool can build a `Program` too.
"""
