"""Sheets in, dataset versions out: one module for each kind of dataset."""
