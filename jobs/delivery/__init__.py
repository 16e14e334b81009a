"""Sending reports by mail or to a folder."""
