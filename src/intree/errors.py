"""What the library raises and warns, and how its messages name options.

Messages are written with the command's flags. Outside the command they read as Python keywords.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_NAMING_FLAGS = ContextVar("naming_flags", default=False)
_QUOTED = r"""(?:'(?:[^'\\]|\\.){0,400}'|"(?:[^"\\]|\\.){0,400}")(?!\w)"""
_CHOICES = (
    "first-order|metric|fixed|cc2420|tsch|lora|orchestra|msf|merge|forward|point|comma|center"
    "|metres|degrees"
)
_FLAG_OR_USERS_TEXT = re.compile(
    rf"""
    (?<!\w) (?: {_QUOTED} | ['"].{{0,39}} )  # ids and cells are quoted, and may be cut short
    | (?<![^\s(]) --(?P<name> [a-z]+ (?:-[a-z]+)* ) (?= [\s,;:)?] | \.?$ | \.\s )
      (?! (?:\ [^\s,;:'"]+){{0,2}}? \ [^\s,;:'"]* (?:[/\\]|\.[A-Za-z]) )  # inside a file's name
      (?: \ (?P<value>
        {_QUOTED} | (?:{_CHOICES})\b | [-\w.]+(?:[,=][-\w.]*\w)+ | -?\d(?:[-+\w.@]*\w)?%?
      ) (?P<then_another> (?=\ --) )? )?
    """,
    re.VERBOSE,
)
_NUMBER = re.compile(r"-?[\d.]+(e[-+]?\d+)?")


@contextmanager
def naming_flags(active: bool = True) -> Iterator[None]:
    """Leave flags in messages as they are, for a reader who typed a command."""
    token = _NAMING_FLAGS.set(active)
    try:
        yield
    finally:
        _NAMING_FLAGS.reset(token)


def for_caller(message: str) -> str:
    """`message` for whoever called: in Python, `--max-depth 3` becomes `max_depth=3`."""
    return message if _NAMING_FLAGS.get() else _FLAG_OR_USERS_TEXT.sub(_as_keyword, message)


def _as_keyword(match: re.Match[str]) -> str:
    if match["name"] is None:
        return match[0]
    keyword = "path" if match["name"] == "output" else match["name"].replace("-", "_")
    if (value := match["value"]) is None:
        return f"`{keyword}`"
    if value[0] not in "'\"" and not _NUMBER.fullmatch(value):
        value = repr(value)
    return f"{keyword}={value}" + "," * (match["then_another"] is not None)


class _NamesOptions(Exception):
    def __str__(self) -> str:
        return for_caller(super().__str__())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"


class InputError(_NamesOptions, ValueError):
    """A file, option or instance cannot be used; the message names the cause and the place."""


class CutOffError(InputError):
    """Some nodes have no route to the root."""


class InvalidPlan(_NamesOptions, ValueError):
    """`verify` rejected a plan; the message names the tree or node that fails."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped `solve` or `place`. `plan` is the best verified `Plan` found until then."""

    # From `place`, the `Placement` that holds the plan.
    placement: Any = None

    def __init__(self, plan: Any) -> None:
        super().__init__()
        self.plan = plan

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.plan,), self.__dict__


class InputWarning(_NamesOptions, UserWarning):
    """The input was read, but perhaps not as its author meant."""


class SolverWarning(_NamesOptions, UserWarning):
    """The LP or MIP solver failed. The plan and bound are valid, but may be weaker."""


def name_some(names: Sequence[str], most: int = 5) -> str:
    """Quote the first few names and count the rest."""
    shown = ", ".join(map(repr, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
