"""A folder of Parquet transactions, reduced to monthly sums in two rounds of pieces that any worker can do.

First each file is parsed, and written sorted to a shared folder. Then each share of the claims is gathered from all
the files, checked and summed.
"""
