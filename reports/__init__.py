"""HTML reports, from stored results alone.

A study's package here has `summary.summarise(run)` and `page.context(run, detail)`, and its
template is templates/STUDY.html.
"""
