"""Terminal output and progress."""
