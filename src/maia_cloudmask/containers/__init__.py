"""Reading and writing HDF5, netCDF, GeoTIFF, pictures and text, whatever they hold."""
