"""Three constants, which every trained method should beat."""
