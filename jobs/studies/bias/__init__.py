"""The reserve bias study."""
