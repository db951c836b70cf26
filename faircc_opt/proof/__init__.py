"""Proofs of lower bounds: the writer, and a checker that trusts nothing else in this package."""
