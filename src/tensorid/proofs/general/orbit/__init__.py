"""The orbit method: the two ranks of Algorithm 3.1 at points with a cyclic symmetry.

docs/proofs/method.md has the argument. `points` and `grading` define the points. The stages are `geometry`,
`blocks`, `free_points` and `hessian`, and `ranks` runs them in order. Nothing here is shared with
`algorithm`, the literal test.
"""
