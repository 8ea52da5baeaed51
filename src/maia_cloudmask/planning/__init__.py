"""What the Snakefile needs to lay out a run. Imports stay light: every job pays for them."""
