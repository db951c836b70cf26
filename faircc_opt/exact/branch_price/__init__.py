"""Branch-and-price on the cluster LP. docs/exact.md gives the method and the argument for its bounds."""
