"""The claim cost trend study."""
