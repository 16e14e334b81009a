"""The reserve study, and the triangles that backtests and reviews read too."""
