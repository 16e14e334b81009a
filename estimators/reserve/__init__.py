"""Reserving from loss triangles."""
