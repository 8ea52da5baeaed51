"""Level-1 scenes of Landsat 4 to 9."""
