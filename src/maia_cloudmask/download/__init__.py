"""Fetching the configured areas and years from NASA Earthdata, through earthaccess."""
