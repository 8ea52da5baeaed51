"""The figures of the thesis, for the methods that they concern."""
