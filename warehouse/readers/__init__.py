"""Files in, sheets of text out, and parsers that refuse rather than guess."""
