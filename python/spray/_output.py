"""A run's output folder."""

from __future__ import annotations

import html
import json
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from spray._errors import CaseError

if TYPE_CHECKING:
    import xarray

Location: TypeAlias = str | os.PathLike[str]


def number(value: float | None) -> float:
    """JSON has `null` for NaN."""
    return math.nan if value is None else float(value)


class Run(Mapping[str, "xarray.Dataset"]):
    """A run's diagnostics by name, and its results. All numbers are in SI units.

    The summary is as it was when the folder was opened.
    """

    __module__ = "spray"
    # A mapping would read every file in order to compare.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __init__(self, folder: Location) -> None:
        self.folder: Path = Path(folder).absolute()
        try:
            self.summary: dict[str, Any] = self._json("summary.json")
            # There is none while the pipe spins up.
            has_list = (self.folder / "diagnostics.json").exists()
            listed = self._json("diagnostics.json")["diagnostics"] if has_list else []
            self._kinds: dict[str, str] = {entry["name"]: entry["kind"] for entry in listed}
        except (OSError, ValueError, KeyError, TypeError) as error:
            members = sorted(path.parent.name for path in self.folder.glob("*/summary.json"))
            cause = f"open one of its runs: {', '.join(members)}" if members else error
            raise CaseError(f"{os.fspath(folder)} is not the output folder of a run ({cause})") from None

    def _json(self, name: str) -> dict[str, Any]:
        return dict(json.loads((self.folder / name).read_bytes()))

    @property
    def status(self) -> str:
        """`running`, `stopped`, `done` or `failed`."""
        return str(self.summary["status"])

    @property
    def results(self) -> dict[str, float]:
        return {name: number(value) for name, value in self.summary["results"].items()}

    @property
    def uncertainties(self) -> dict[str, float]:
        """The standard error of each result that has one."""
        return {name: number(value) for name, value in self.summary["uncertainties"].items()}

    @property
    def units(self) -> dict[str, str]:
        """Of the results."""
        return dict(self.summary["units"])

    def __len__(self) -> int:
        return len(self._kinds)

    def __iter__(self) -> Iterator[str]:
        return iter(self._kinds)

    def __contains__(self, name: object) -> bool:
        return name in self._kinds

    def __getitem__(self, name: str) -> xarray.Dataset:
        if name not in self:
            raise KeyError(f"the run has no diagnostic `{name}`; it has {', '.join(self) or 'none'}")
        # xarray takes a second to import.
        from spray import _datasets

        return _datasets.read(self.folder, name, self._kinds[name])

    def __repr__(self) -> str:
        return f"<spray.Run in {self.folder}, {self.status}: {', '.join(self) or 'no diagnostics'}>"

    def _repr_html_(self) -> str | None:
        """The report, in a frame that keeps its style from the notebook's."""
        try:
            page = (self.folder / "report.html").read_text(encoding="utf-8")
        except OSError:
            return None
        # Its links would otherwise lead to the notebook's own address.
        page = page.replace('<a href="#', '<a href="about:srcdoc#')
        return f'<iframe sandbox srcdoc="{html.escape(page)}" style="width:100%;height:720px;border:0"></iframe>'


def open(folder: Location) -> Run:
    """Opens the output folder of a run, which may still be under way."""
    return Run(folder)
