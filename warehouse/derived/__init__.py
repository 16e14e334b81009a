"""Triangles, series and claim totals, made by SQL from transactions and stored as datasets of their own."""
