"""What floating point can say of a model: its residual, its error bars, and the signs of a bad fit.

Nothing here calls a proof, and no verdict depends on anything here. Everything counts from 0.
"""
