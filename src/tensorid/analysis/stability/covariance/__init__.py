"""The covariance of a fit's loadings. `strategy` chooses among the methods.

Under white noise it is the Cramér–Rao bound (JᴴJ)⁻¹, which `complete`, `masked` and `isolated` each give as a
`Spread`. `samples` measures it from the slices of one mode instead, as a `Scatter`.

A move xₖⱼ ∈ ℂⁿ of term j in mode k adds u₁ⱼ ⊗ … ⊗ xₖⱼ ⊗ … ⊗ u_dⱼ to the tensor, and turns the unit vector
uₖⱼ by xₖⱼ/wⱼ, where wⱼ is the term's weight. J maps moves to tensors. The variances of a `Spread` are for
noise of variance 1 in each entry.
"""
