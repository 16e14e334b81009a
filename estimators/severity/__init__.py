"""The cost of a claim."""
