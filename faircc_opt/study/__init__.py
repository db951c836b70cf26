"""The study bench: generators, ratio sweeps, worst cases, the hardness reduction, tables and plots."""
