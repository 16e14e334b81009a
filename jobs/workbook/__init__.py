"""The analysis workbook: a stored reserve run as live formulas, with input cells that can be read back."""
