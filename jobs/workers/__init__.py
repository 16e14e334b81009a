"""Pieces of work, done here, in other processes or on a cluster, with the same results."""
