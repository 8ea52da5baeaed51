"""MOD35's own spectral tests, recomputed."""
