"""The smooth-trends model."""
