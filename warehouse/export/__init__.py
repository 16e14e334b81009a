"""Results out: files, workbooks and other databases."""
