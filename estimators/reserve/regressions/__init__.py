"""Regressions on log increments: the two-trend, piecewise and two-way models."""
