"""A semidefinite bound for dense graphs too large for eigendecompositions."""
