"""MODIS granules, in HDF4 or netCDF."""
