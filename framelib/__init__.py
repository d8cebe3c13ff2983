"""Numerical approximation with frames."""
