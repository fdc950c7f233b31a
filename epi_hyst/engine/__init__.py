"""The compiled integrator and the exact Preisach memory, shared by every model.

The engine knows nothing of scenarios. It takes a `Problem`: a vector field, its numbers, and a
density as a list of parts. `solve` and `operator` are the ways in; the rest is kernels.
"""
