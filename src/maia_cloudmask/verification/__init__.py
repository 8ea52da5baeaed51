"""Counts and scores of a mask against a label."""
