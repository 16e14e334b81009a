"""Valuations between year ends: models are fitted to the year-end diagonals, and rolled forward to the latest one."""
