"""The review that joins the studies at a close."""
