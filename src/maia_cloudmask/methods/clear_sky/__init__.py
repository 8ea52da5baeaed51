"""A physical model of what each cell looks like under a clear sky."""
