"""Loss runs: one row for each claim and valuation date, with the amounts to date.

`columns` recognises the headings, `valuation_dates` dates a file that has no such column, `loading` stores the rows,
and `history` compares each valuation with the next.
"""
