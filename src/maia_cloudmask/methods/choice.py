"""A method with its settings, in a form that can be handed to a job."""

from pathlib import Path
from typing import Any

from pydantic import Field, JsonValue

from maia_cloudmask.core.typed.sections import MaskSettings, Section
from maia_cloudmask.methods import method_named
from maia_cloudmask.methods.method import Method, Setup


class Choice(Section):
    name: str
    own: dict[str, JsonValue] = Field(default={})  # checked by the method's own schema
    mask: MaskSettings = MaskSettings()

    @property
    def method(self) -> Method[Any]:
        return method_named(self.name)

    def setup(self, trained: Path | None = None) -> Setup[Any]:
        return Setup(self.name, self.method.schema.model_validate(self.own), self.mask, trained)
