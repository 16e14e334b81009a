"""The review for a finance committee."""
