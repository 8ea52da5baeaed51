"""Numbers and lists, as the report's sentences write them."""

from collections.abc import Sequence


def percent(value: float) -> str:
    return f"{value:.1f}\N{NO-BREAK SPACE}%"


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}" if number == 1 else f"{number:,.0f} {noun}s"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
