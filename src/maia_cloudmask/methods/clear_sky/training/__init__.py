"""From scenes to each cell's history."""
