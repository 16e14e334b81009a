"""The close: what changed between two valuations, and how booked reserves stand."""
