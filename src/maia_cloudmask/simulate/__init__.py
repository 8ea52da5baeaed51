"""A made-up world seen through the MODIS scanner, written as true HDF4 files."""
