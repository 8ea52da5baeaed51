"""The scene, and plain functions on its arrays. Nothing here knows of files or of Snakemake."""
