"""Branch-and-price on the cluster LP. docs/internals/exact.md gives the method, and why it is sound."""
