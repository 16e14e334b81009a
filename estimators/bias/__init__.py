"""Bias in booked reserves."""
