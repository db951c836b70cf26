"""The paper's experiments on four public tables."""
