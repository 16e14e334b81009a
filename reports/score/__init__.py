"""The report on case reserves for open claims."""
