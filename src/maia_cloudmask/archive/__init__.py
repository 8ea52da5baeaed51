"""Which files the user has, and which of them are ingested."""
