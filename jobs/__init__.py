"""The commands, and the work they do on a project."""
