"""Diagnostics as xarray's Datasets, with a `units` attribute on each variable."""

from pathlib import Path

import numpy as np
import xarray

from spray._errors import SprayError


def read(folder: Path, name: str, kind: str) -> xarray.Dataset:
    path = folder / f"{name}.{'csv' if kind in ('series', 'track') else 'h5'}"
    try:
        if path.suffix == ".csv":
            return history(path, is_track=kind == "track")
        # A snapshot may not fit in memory. An average is read now, since its file is replaced as a run goes on.
        load = xarray.open_dataset if kind == "snapshot" else xarray.load_dataset
        return load(path, engine="h5netcdf", decode_times=False, decode_timedelta=False)
    except (OSError, ValueError) as error:
        raise SprayError(f"could not read {path}: {error}") from error


def history(path: Path, *, is_track: bool) -> xarray.Dataset:
    """A series lies along `t`. A track lies along `t` and `id`, and is NaN where a droplet was not there."""
    # A run may be in the middle of a row.
    header, *lines = path.read_text(encoding="utf-8").split("\n")[:-1]
    titles = [title.removesuffix("]").split(" [") for title in header.split(",")]
    rows = np.loadtxt(lines, delimiter=",", ndmin=2) if lines else np.empty((0, len(titles)))
    if not is_track:
        return xarray.Dataset(
            {name: ("t", rows[:, column], {"units": unit}) for column, (name, unit) in enumerate(titles)}
        )
    (times, at_time), (ids, of_id) = (np.unique(rows[:, column], return_inverse=True) for column in (0, 1))
    values = np.full((len(times), len(ids), len(titles)), np.nan)
    values[at_time, of_id] = rows
    columns = list(enumerate(titles))[2:]
    return xarray.Dataset(
        {name: (("t", "id"), values[:, :, column], {"units": unit}) for column, (name, unit) in columns},
        coords={"t": ("t", times, {"units": "s"}), "id": ("id", ids.astype(np.int64), {"units": "1"})},
    )
