"""Pictures of single scenes, for the command line and the report."""
