"""The files of MAIA's operational program."""
