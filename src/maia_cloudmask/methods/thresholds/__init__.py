"""The thesis's tables of thresholds, and the recipes that fill them."""
