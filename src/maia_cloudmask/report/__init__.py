"""The verification report: one self-contained page for an area."""
