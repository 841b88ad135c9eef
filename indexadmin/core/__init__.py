"""The mathematics: arrays and frozen values in and out; no Qt, SQLite, files or clock."""
