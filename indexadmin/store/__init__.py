"""The SQLite workspace; the only place with SQL."""
