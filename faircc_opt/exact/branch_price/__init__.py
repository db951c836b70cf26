"""Branch-and-price on the cluster LP. docs/internals/exact.md gives the method and the argument for its bounds."""
