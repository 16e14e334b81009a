"""The standard reserving methods, one a module."""
