"""HTML reports, from stored results alone.

A study's package here has `summary.summarise(run)` and `page.context(run, detail)`, and its
template is templates/STUDY.html. That extends study.html, which takes an `overview` and `sections` (see segments.py)
and shows each section's exhibits through templates/STUDY/segment.html.
"""
