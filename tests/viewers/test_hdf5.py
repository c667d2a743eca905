"""The HDF5 files in h5py, netCDF and xarray."""

import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from conftest import BOX, SPRAY

ENGINES = pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])


def test_every_dataset_has_a_unit(cylinder: Path) -> None:
    for name in ["maps", "axial", "whole", "sizes", "flow"]:
        with h5py.File(cylinder / f"{name}.h5") as file:
            datasets = [item for item in file.values() if isinstance(item, h5py.Dataset)]
            assert datasets
            assert [dataset.name for dataset in datasets if "units" not in dataset.attrs] == []


def test_h5py_finds_the_coordinates_of_each_dimension(cylinder: Path) -> None:
    with h5py.File(cylinder / "maps.h5") as file:
        assert [dimension[0].name for dimension in file["height"].dims] == ["/z", "/r"]
        np.testing.assert_allclose(file["height"][:, 3], file["z"][:])


@ENGINES
def test_xarray_names_the_axes_of_averages_and_histograms(cylinder: Path, engine: str) -> None:
    with xr.open_dataset(cylinder / "maps.h5", engine=engine) as maps:
        assert maps.temperature.dims == maps["temperature.uncertainty"].dims == ("z", "r")
        assert (maps.temperature.units, maps.r.units) == ("K", "m")
        np.testing.assert_allclose(maps.height.sel(r=0, method="nearest"), maps.z)
    with xr.open_dataset(cylinder / "sizes.h5", engine=engine) as sizes:
        assert sizes.probability_density.dims == ("d", "warmth")
        np.testing.assert_allclose(sizes.probability_density.sum() * 2e-6 * 10, 1)


@ENGINES
def test_xarray_reads_all_frames_of_a_snapshot_as_one(cylinder: Path, engine: str) -> None:
    with xr.open_dataset(cylinder / "flow.h5", engine=engine) as flow:
        assert flow.velocity.dims == ("t", "z", "theta", "r", "vector.component")
        np.testing.assert_allclose(flow.t, [0, 1e-3, 2e-3])
        across = flow.place.isel({"vector.component": 0})
        assert abs(across - flow.r * np.cos(flow.theta)).max(skipna=False) < 1e-15
        assert list(flow["drop.count"].values) == [0, 400, 400]
        assert flow.diameter.shape == (800,)
        np.testing.assert_allclose(flow.diameter.mean(skipna=False), 20e-6, rtol=0.05)


def test_a_snapshot_that_is_open_stays_readable_as_the_run_goes_on(tmp_path: Path) -> None:
    case = tmp_path / "box.spray"
    case.write_text(BOX.replace("end = 1 ms", "end = 1e5 s").replace("snapshot flow", "snapshot flow every 1 ms"))
    path = tmp_path / "box.out" / "flow.h5"

    def wait_for(frames: int) -> None:
        index = path.with_suffix(".xdmf")
        while not index.exists() or index.read_text().count("<Time ") < frames:
            assert process.poll() is None
            time.sleep(0.01)

    with subprocess.Popen([SPRAY, "run", case], stdout=subprocess.DEVNULL) as process:
        try:
            wait_for(2)
            with h5py.File(path) as file:
                wait_for(path.with_suffix(".xdmf").read_text().count("<Time ") + 200)
                last = len(file["t"]) - 1
                np.testing.assert_allclose(file["place"][last, :, 0, 0, 2], file["z"])
        finally:
            process.kill()
