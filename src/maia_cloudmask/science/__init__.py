"""Functions on NumPy arrays. Nothing here knows of files, Snakemake or the configuration."""
