"""Named jobs: their order, freshness and schedule."""
