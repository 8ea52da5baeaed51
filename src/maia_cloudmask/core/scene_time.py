"""The time that a scene's name stands for."""

from datetime import UTC, datetime

_NAME = "%Y%j.%H%M"


def scene_time(scene: str) -> datetime | None:
    """None unless the name is YYYYDDD.HHMM. An operational scene is named after its file."""
    try:
        moment = datetime.strptime(scene, _NAME).replace(tzinfo=UTC)
    except ValueError:
        return None
    return moment if moment.strftime(_NAME) == scene else None  # strptime takes 20191.12 too


def time_text(scene: str) -> str:
    """ISO 8601, or empty. Unlike the name, no reader takes it for a number."""
    moment = scene_time(scene)
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ") if moment else ""
