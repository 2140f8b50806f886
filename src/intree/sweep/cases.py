"""One solve of a sweep. It carries its files with it, so it runs on any machine."""

import hashlib
import inspect
import itertools
import json
import math
import os
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from intree.analysis import Analysis
from intree.analysis.bounds import describe_briefly
from intree.analysis.peaks import overloads
from intree.baselines import Outcome, compare
from intree.baselines.own import load_protocols
from intree.core.instance import Instance
from intree.core.plan import Plan
from intree.errors import InputError, InputWarning, naming_flags
from intree.files import PathLike
from intree.formats import read
from intree.formats.parsing.text import read_bytes
from intree.network import layouts
from intree.solver import solve

MAX_CASES = 1_000_000
RESULTS = (
    "status",
    "rounds",
    "upper_bound",
    "gap",
    "lifetime_seconds",
    "trees",
    "nodes",
    "seconds",
    "stop_reason",
    "warning",
    "error",
)
# A table from an earlier release lacks these, and gains them when it is resumed.
LATER_RESULTS = ("checked_bound", "bound_checked", "depth")
# With this before its name, the column of a protocol's rounds.
PROTOCOL_COLUMN = "rounds_"
FIELDS: dict[str, Callable[..., Any]] = {
    "uniform": layouts.uniform,
    "grid": layouts.grid,
    "clustered": layouts.clustered,
}
Result = dict[str, Any]

_SOLVE_KEYWORDS = frozenset(inspect.signature(solve).parameters)
_OWN_KEYWORDS = frozenset({"field", "nodes", "side", "compare", "protocol"})
# Warning filters are global, and a Dask worker runs cases on several threads.
_CATCHING_WARNINGS = threading.Lock()


@dataclass(frozen=True)
class Upload:
    """A file's content, or the `fault` that kept it from being read."""

    path: str
    content: bytes = b""
    fault: str | None = None

    @classmethod
    def of(cls, path: str) -> "Upload":
        try:
            return cls(path, read_bytes(path))
        except InputError as error:
            return cls(path, fault=error.args[0])

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def save_in(self, folder: Path) -> Path:
        """Write a copy for `read`, which takes paths."""
        if self.fault:
            raise InputError(self.fault)
        copy = folder / Path(self.path).name
        folder.mkdir()
        copy.write_bytes(self.content)
        return copy


@dataclass(frozen=True)
class Case:
    """`uploads` are the input, and then the table of links and the protocols that `options` name.

    A random field is drawn where the case runs, so its upload is empty.
    """

    uploads: tuple[Upload, ...]
    options: Mapping[str, Any]

    @cached_property
    def key(self) -> str:
        """Changes with the files' names and contents and with any option."""
        files = [(os.path.normpath(upload.path), upload.digest) for upload in self.uploads]
        options = {name: value for name, value in self.options.items() if name != "links"}
        text = json.dumps([files, options], sort_keys=True, default=str)
        # The letter keeps a spreadsheet from reading digits around an "e" as a number.
        return "c" + hashlib.sha256(text.encode()).hexdigest()[:15]


def list_cases(
    inputs: Sequence[PathLike],
    options: Mapping[str, Any],
    vary: Mapping[str, Sequence[Any]],
    seeds: Sequence[int],
) -> list[Case]:
    """Every distinct combination, with each file read once."""
    if "seed" in vary or "seed" in options:
        raise InputError("give the seeds as seeds (--seeds), not as an option")
    for name in sorted(vary.keys() & options.keys()):
        raise InputError(f"{name} is both fixed and varied; give it one way")
    axes, has_field = {**vary, "seed": seeds}, bool(options.get("field") or vary.get("field"))
    if has_field and len(inputs):
        raise InputError("--field draws the inputs, so give no files beside it")
    inputs = ["field"] if has_field else inputs
    for name, values in {"inputs": inputs, **axes}.items():
        if isinstance(values, str) or not len(values):
            raise InputError(f"{name} needs a list of at least one value")
    if (count := len(inputs) * math.prod(map(len, axes.values()))) > MAX_CASES:
        raise InputError(f"{count:,} cases are more than the limit of {MAX_CASES:,}")
    upload = cache(Upload.of)
    cases: dict[str, Case] = {}
    for source, *values in itertools.product(inputs, *axes.values()):
        chosen = {**options, **dict(zip(axes, values, strict=True))}
        given = {name: v for name, v in chosen.items() if v is not None and v is not False}
        _check_field(given, has_field)
        paths = [source, *([given["links"]] if "links" in given else []), *_protocols(given)]
        if not all(isinstance(path, str | os.PathLike) for path in paths):
            raise InputError("a sweep's inputs, links and protocols must be paths of files")
        first = Upload(given["field"]) if has_field else upload(os.fspath(source))
        case = Case((first, *(upload(os.fspath(path)) for path in paths[1:])), given)
        cases.setdefault(case.key, case)
    return list(cases.values())


def _check_field(options: Mapping[str, Any], has_field: bool) -> None:
    if has_field and options.get("field") not in list(FIELDS):
        raise InputError(f"--field: expected one of {', '.join(FIELDS)}")
    for name in sorted(options.keys() & {"nodes", "side"}) if not has_field else ():
        raise InputError(f"--{name} is the size of a random field, so it needs --field")


def _protocols(options: Mapping[str, Any]) -> list[Any]:
    paths = options.get("protocol", [])
    return list(paths) if isinstance(paths, list | tuple) else [paths]


@naming_flags()
def run_case(case: Case) -> Result:
    """Solve one case. Whatever goes wrong becomes its result, with options named as flags."""
    with tempfile.TemporaryDirectory(prefix="intree-") as folder:
        copies: list[Path] = []
        try:
            copies += (file.save_in(Path(folder, str(n))) for n, file in enumerate(case.uploads))
            result = _solve(case, copies)
        except InputError as error:
            result = failure(str(error))
        except MemoryError:
            result = failure("there is too little memory for this case")
        except Exception as error:
            result = failure(f"{type(error).__name__}: {error}")
    for key in result.keys() & {"warning", "error"}:
        for copy, upload in zip(copies, case.uploads, strict=False):
            result[key] = result[key].replace(str(copy), upload.path)
    return result


def _solve(case: Case, copies: list[Path]) -> Result:
    instance, doubts = _read_instance(case, copies)
    started = time.monotonic()
    options = {name: v for name, v in case.options.items() if name in _SOLVE_KEYWORDS}
    # The sweep already fills the cores with cases.
    plan = solve(instance, **{"threads": 1, **options})
    seconds = time.monotonic() - started
    analysis = Analysis(instance, plan)
    bounds = analysis.bounds
    if bounds.claimed is not None:
        doubts.append(describe_briefly(bounds))
    doubts += overloads(instance, analysis.peaks, plan.options)
    outcomes = _compare(case, instance, plan, copies)
    doubts += (f"{each.name}: {each.note}" for each in outcomes if each.in_blocks or not each.plan)
    return {
        "status": bounds.status,
        "rounds": plan.rounds,
        "checked_bound": bounds.checked,
        "upper_bound": plan.upper_bound,
        "bound_checked": plan.upper_bound is not None and bounds.claimed is None,
        "gap": bounds.gap,
        "lifetime_seconds": analysis.lifetime_seconds,
        "depth": analysis.depth,
        "trees": len(plan.trees),
        "nodes": len(plan.nodes),
        "seconds": round(seconds, 3),
        "stop_reason": plan.stop_reason,
        "warning": "; ".join(doubts),
        **{PROTOCOL_COLUMN + outcome.name: outcome.rounds for outcome in outcomes},
    }


def _compare(case: Case, instance: Instance, plan: Plan, copies: list[Path]) -> list[Outcome]:
    """The outcomes other than the plan's own, if the case asks for them."""
    own = len(_protocols(case.options))
    if not own and not case.options.get("compare"):
        return []
    protocols = load_protocols(list(copies[len(copies) - own :]))
    options = {name: case.options[name] for name in case.options.keys() & {"time_limit", "seed"}}
    return compare(instance, plan, protocols=protocols, **options)[1:]


def failure(message: str) -> Result:
    return {"status": "error", "error": " ".join(message.split())[:2000]}


def _read_instance(case: Case, copies: list[Path]) -> tuple[Instance, list[str]]:
    """The case's instance, and what reading it warned of."""
    options = case.options
    model = {name: options[name] for name in options.keys() - _SOLVE_KEYWORDS - _OWN_KEYWORDS}
    if "links" in model:
        model["links"] = copies[1]
    if "field" in options:
        size = {"nodes": options.get("nodes", 100), "side": options.get("side", 100.0)}
        # Through the file that `generate` writes, so that the same seed gives the same numbers.
        layouts.write_layout(FIELDS[options["field"]](**size, seed=options["seed"]), copies[0])
    with _CATCHING_WARNINGS, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        instance = read(copies[0], **model)
    return instance, [str(each.message) for each in caught if each.category is InputWarning]
