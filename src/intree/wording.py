"""Numbers and labelled values as text."""

import textwrap
from collections.abc import Iterable


def count(number: float, noun: str) -> str:
    """Such as "1 round" or "1,200 rounds"."""
    shown = f"{number:,}" if isinstance(number, int) else f"{number:,.10g}"
    return f"{shown} {noun}{'' if number == 1 else 's'}"


def roughly(number: float) -> str:
    """To three digits, or to the nearest whole number if that has more."""
    return f"{number:.3g}" if number < 100 else f"{number:,.0f}"


def percent(share: float) -> str:
    return "under 0.001%" if 0 < share < 1e-5 else f"{100 * share:.3g}%"


def printable(text: str) -> str:
    """Escape control characters, so that a node's name cannot steer the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def in_columns(fields: Iterable[tuple[str, str]], width: int | None = None) -> str:
    """Labels beside their values, which wrap between words to fit `width`."""
    rows = [(label, printable(value)) for label, value in fields]
    indent = max(len(label) for label, _ in rows) + 2
    if width is not None:
        wrapper = textwrap.TextWrapper(
            max(20, width - indent), break_long_words=False, break_on_hyphens=False
        )
        between = "\n" + " " * indent
        rows = [(label, between.join(wrapper.wrap(value))) for label, value in rows]
    return "\n".join(label.ljust(indent) + value for label, value in rows)
