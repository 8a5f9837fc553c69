"""Two decompositions of one tensor, which show that a rank is not identifiable.

docs/proofs/twins.md has the argument. `construction` proposes the terms in which they differ, and nothing
rests on it: `proof` checks all that the argument needs. `families` is the theorem for three families.
"""
