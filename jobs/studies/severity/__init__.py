"""The claim severity study, and the scoring of open claims."""
