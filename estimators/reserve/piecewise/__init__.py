"""Levels and trends that change."""
