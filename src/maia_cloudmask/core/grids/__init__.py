"""Where cells and pixels lie, and the way from one grid to another."""
