"""The jobs of the workflow: each function reads files, calls the science and writes files."""
