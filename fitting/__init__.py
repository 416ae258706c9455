"""Observations to fits: weights, estimation, cross-validation, deviations and ranking."""
