"""Two decompositions of one tensor, which show that a perfect shape is not identifiable at rank Π/(Σ+1).

docs/proofs/method.md has the argument. `construction` proposes the terms in which they differ, and nothing
rests on it: `proof` checks all that the argument needs.
"""
