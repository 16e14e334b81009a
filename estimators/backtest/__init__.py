"""Scoring forecasts against actual outcomes."""
