"""What every file of ours says about itself."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from maia_cloudmask._version import __version__
from maia_cloudmask.core.typed.sections import plain
from maia_cloudmask.errors import InputError

FORMAT_VERSION = 1
TWO_SIDED_VERSION = 2  # only of thresholds with such a test, which version 1 would misread
CELL_TOLERANCE_VERSION = 3  # only of clear-sky models, which earlier versions would misread
_SOURCES = "label_sources"


@dataclass(frozen=True)
class Provenance:
    """The settings that made a file, and whether any of its input was simulated."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    simulated: bool = False

    def extended(self, **settings: Any) -> "Provenance":
        return Provenance({**self.settings, **plain(settings)}, self.simulated)

    def merged(self, *others: "Provenance") -> "Provenance":
        settings = dict(self.settings)
        for other in others:
            sources = {*settings.get(_SOURCES, ()), *other.settings.get(_SOURCES, ())}
            settings.update(other.settings)
            if sources:
                settings[_SOURCES] = sorted(sources)
        return Provenance(settings, self.simulated or any(other.simulated for other in others))

    @property
    def label_source(self) -> str:
        """Format version 1 knew only MOD35."""
        return "; ".join(self.settings.get(_SOURCES, ["MOD35"]))

    def attributes(self, kind: str) -> dict[str, str | int]:
        return {
            "format": f"maia-cloudmask {kind}",
            "format_version": FORMAT_VERSION,
            "package_version": __version__,
            "input_data": "simulated" if self.simulated else "real",
            "settings": json.dumps(plain(self.settings), sort_keys=True),
        }

    @classmethod
    def of(cls, attributes: Mapping[str, Any], path: Path) -> "Provenance":
        """Read a file's attributes. Files of other programs have none, and that is fine."""
        if not str(attributes.get("format", "")).startswith("maia-cloudmask"):
            return cls()
        if int(attributes["format_version"]) > CELL_TOLERANCE_VERSION:
            raise InputError(
                f"{path} is in format version {attributes['format_version']}, which is newer than "
                f"maia-cloudmask {__version__} can read, so please upgrade."
            )
        return cls(json.loads(attributes["settings"]), attributes["input_data"] == "simulated")
