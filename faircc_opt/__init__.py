"""Fair correlation clustering: proven optima, lower bounds and approximation ratios."""
