"""Regularized least squares. The solvers see matrices and operators, never frames.

Everywhere `eps` is absolute: it is compared with singular values as they are.

NumPy and SciPy each bring a BLAS with its own threads, and a loop that alternates between the two
runs several times slower. So `dense` keeps to NumPy's, and `az` and its operators to SciPy's.
"""
