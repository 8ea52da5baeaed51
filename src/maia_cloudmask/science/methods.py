"""The methods that are not threshold recipes, and what they need beyond the main ingest."""

LEARNED_METHODS = ("ml-maia", "ml-modis")
NIGHT_METHODS = ("hycma", "mod35-tests")
THERMAL_METHODS = ("ml-modis", *NIGHT_METHODS)
OTHER_METHODS = (*LEARNED_METHODS, *NIGHT_METHODS)
