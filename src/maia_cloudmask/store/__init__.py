"""Our own files: written whole, with their provenance."""
