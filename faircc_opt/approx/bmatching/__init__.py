"""Minimum-cost b-matching with degree bounds, as a min-cost flow."""
