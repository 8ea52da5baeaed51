"""Scenes of any imager that Satpy reads. It is chosen by a reader's name, never by a file."""
