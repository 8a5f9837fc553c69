"""The orbit method: the two ranks of Algorithm 3.1 at points with a cyclic symmetry.

docs/proofs/method.md has the argument. The stages are `grading`, `geometry`, `slices`, `blocks`,
`free_points` and `hessian`; `ranks` runs them in order. Nothing here is shared with `segre`, the independent
check.
"""
