"""HyspIRI's two-pass mask."""
