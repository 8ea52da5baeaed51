"""The one way from scenes to a model, and from a scene and a model to a product."""
