"""The HDF5 files in h5py and xarray."""

from pathlib import Path

import h5py
import numpy as np
import xarray as xr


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


def test_xarray_names_the_axes_of_averages_and_histograms(cylinder: Path) -> None:
    with xr.open_dataset(cylinder / "maps.h5", engine="h5netcdf") as maps:
        assert maps.temperature.dims == maps["temperature.uncertainty"].dims == ("z", "r")
        assert (maps.temperature.units, maps.r.units) == ("K", "m")
        np.testing.assert_allclose(maps.height.sel(r=0, method="nearest"), maps.z)
    with xr.open_dataset(cylinder / "sizes.h5", engine="h5netcdf") as sizes:
        assert sizes.probability_density.dims == ("d", "warmth")
        np.testing.assert_allclose(sizes.probability_density.sum() * 2e-6 * 10, 1)


def test_xarray_reads_all_frames_of_a_snapshot_as_one(cylinder: Path) -> None:
    with xr.open_dataset(cylinder / "flow.h5", engine="h5netcdf") as flow:
        assert flow.velocity.dims == ("t", "z", "theta", "r", "vector.component")
        np.testing.assert_allclose(flow.t, [0, 1e-3, 2e-3])
        across = flow.place.isel({"vector.component": 0})
        assert abs(across - flow.r * np.cos(flow.theta)).max(skipna=False) < 1e-15
        assert list(flow["drop.count"].values) == [0, 400, 400]
        assert flow.diameter.shape == (800,)
        np.testing.assert_allclose(flow.diameter.mean(skipna=False), 20e-6, rtol=0.05)
