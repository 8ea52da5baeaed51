"""Scenes of any sensor, each in a netCDF file of our own form."""
