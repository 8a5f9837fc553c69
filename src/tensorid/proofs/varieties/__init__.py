"""The geometry of a shape: its entries, its tangent vectors and its second derivatives.

`variety` has the interface. `shapes` implements it for ordinary and symmetric tensors, `skew` for
skew-symmetric ones, and `maps` for any polynomial map.
"""
