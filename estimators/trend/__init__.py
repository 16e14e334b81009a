"""Claim cost trend."""
