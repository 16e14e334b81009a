"""A folder of Parquet transactions, reduced to monthly sums in two parallel stages.

First each file is parsed, and written sorted to a shared folder. Then each partition of the claims is gathered from all
the files, checked and summed.
"""
