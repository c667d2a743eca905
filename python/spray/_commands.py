"""`run` and `check`."""

import json
import numbers
import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from spray._errors import MissedExpectation, RunError
from spray._output import Location, Run, number
from spray._program import call

Setting: TypeAlias = str | bool | float | os.PathLike[str] | Iterable[str | float]


@dataclass(frozen=True)
class Check:
    """What follows from a valid case. `memory_bytes` and `core_seconds` are rough."""

    __module__ = "spray"

    derived: dict[str, float]
    warnings: list[str]
    cells: int
    memory_bytes: int
    core_seconds: float


def written(value: Setting) -> str:
    """A value as a case would give it."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, os.PathLike):
        return f'"{os.path.abspath(value)}"'
    if isinstance(value, Iterable):
        return f"({', '.join(map(written, value))})"
    raise TypeError(f"a setting is a number, a text such as '8 m/s', a path or a vector, and not {value!r}")


def source(case: Location, settings: Mapping[str, Setting] | None) -> list[str]:
    return [*(f"--set={name}={written(value)}" for name, value in (settings or {}).items()), "--", os.fspath(case)]


def check(case: Location, *, set: Mapping[str, Setting] | None = None) -> Check:
    """Checks a case without running it. A wrong one raises `CaseError`."""
    found = call(["check", "--json", *source(case, set)], echo=False)
    if found.status != 0:
        # Without `--json` the message shows the lines of the case.
        raise RunError(call(["check", *source(case, set)], echo=False).complaints)
    facts = json.loads(found.output)
    return Check(
        derived={entry["name"]: number(entry["value"]) for entry in facts["derived"]},
        warnings=[warning["message"] for warning in facts["warnings"]],
        cells=facts["cells"],
        memory_bytes=facts["memory_bytes"],
        core_seconds=number(facts["core_seconds"]),
    )


def run(
    case: Location,
    *,
    set: Mapping[str, Setting] | None = None,
    out: Location | None = None,
    force: bool = False,
    resume: bool = False,
    start_from: Location | None = None,
    threads: int | None = None,
    ranks: int | None = None,
    steps: int | None = None,
    wall_time: str | None = None,
    quiet: bool = False,
) -> Run:
    """Runs a case, as `spray run` does with the same flags. `start_from` is its `--from`.

    A wrong case raises `CaseError`, and a run that fails `RunError`. An `expect` that misses is a warning. An interrupt
    is raised once the run has written its checkpoint, so `resume=True` goes on from there.
    """
    path = Path(case)
    folder = path.with_name(path.name.removesuffix(".spray") + ".out") if out is None else Path(out)
    values = {"out": folder, "from": start_from, "threads": threads, "ranks": ranks, "steps": steps}
    flags = [f"--{name}={value}" for name, value in {**values, "wall-time": wall_time}.items() if value is not None]
    flags += [flag for flag, is_given in [("--force", force), ("--resume", resume)] if is_given]
    ended = call(["run", *flags, *source(case, set)], echo=not quiet)
    failure = RunError(ended.complaints.removeprefix("error: ") or f"the run was lost, with status {ended.status}")
    if ended.status not in (0, 1) or not (folder / "summary.json").exists():
        raise failure
    output = Run(folder)
    missed = [entry["text"] for entry in output.summary["expectations"] if not entry["holds"]]
    if ended.status != 0 and (output.status != "done" or not missed):
        raise failure
    if ended.complaints:
        print(ended.complaints, file=sys.stderr)
    for text in missed:
        warnings.warn(f"missed: {text}", MissedExpectation, stacklevel=2)
    return output
