"""A project on disk: its folder, lock, working database, migrations, publication and retention."""
