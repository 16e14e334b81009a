"""The reserve bias report."""
