"""The geometry of a shape: its entries, its tangent vectors and its second derivatives."""
