"""Migrations, views and column descriptions. The package holds data only."""
