"""The database: opening, migrating and publishing it, loading data and storing results."""
