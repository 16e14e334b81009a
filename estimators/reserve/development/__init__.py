"""Development patterns: age-to-age factors, their averages, and tails."""
