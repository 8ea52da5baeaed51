"""The parts of which settings are built, and reading their values as people type them."""
