"""The workflow's settings: their schema, their files and their errors."""
