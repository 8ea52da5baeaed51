"""The methods that are not threshold recipes, and what they need beyond the main ingest."""

FLAG_LAND_CLASSES = 16  # with MOD35's flags only two are used, but the tables keep their shape
LEARNED_METHODS = ("ml-maia", "ml-modis")
NIGHT_METHODS = ("hycma", "mod35-tests")
THERMAL_METHODS = ("ml-modis", *NIGHT_METHODS)
OTHER_METHODS = (*LEARNED_METHODS, *NIGHT_METHODS)
