"""Rules and formulas, as pure functions of arrays. No window, database, file or clock."""
