"""The XDMF files in VTK's reader, which is ParaView's."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader


@pytest.fixture(autouse=True)
def no_complaints(capfd: pytest.CaptureFixture[str]) -> Iterator[None]:
    window = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(window)
    yield
    assert window.GetOutput() == ""
    assert capfd.readouterr().err == ""


def read(path: Path, time: float = 0.0) -> tuple[Any, tuple[float, ...]]:
    reader = vtkXdmfReader()
    reader.SetFileName(str(path))
    reader.UpdateTimeStep(time)
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    return reader.GetOutputDataObject(0), times


def array(data: Any, name: str) -> NDArray[np.float64]:
    return np.asarray(vtk_to_numpy(data.GetArray(name)))


def points(grid: Any) -> NDArray[np.float64]:
    return np.asarray(vtk_to_numpy(grid.GetPoints().GetData()))


def through(algorithm: Any, grid: Any) -> Any:
    algorithm.SetInputData(grid)
    algorithm.Update()
    return algorithm.GetOutput()


def test_a_cylinder_has_no_seam_and_cartesian_vectors(cylinder: Path) -> None:
    gas = read(cylinder / "flow.xdmf")[0].GetBlock(0)
    nodes = points(gas).reshape(16, 13, 9, 3)
    assert np.array_equal(nodes[:, 0], nodes[:, -1])
    volumes = array(through(vtkCellSizeFilter(), gas).GetCellData(), "Volume")
    assert volumes.min() > 0
    # A prism on a regular 12-gon.
    np.testing.assert_allclose(volumes.sum(), 3 * 0.01**2 * 0.03)
    centres = points(through(vtkCellCenters(), gas))
    place = array(gas.GetCellData(), "place")
    np.testing.assert_allclose(centres, place * [np.cos(np.pi / 12), np.cos(np.pi / 12), 1], atol=1e-8)
    rotation = np.cross([0, 0, 100], place) + np.array([0, 0, 0.5])
    np.testing.assert_allclose(array(gas.GetCellData(), "velocity"), rotation, atol=0.02)


def test_a_time_series_has_each_frame_and_one_with_no_droplets(cylinder: Path) -> None:
    first, times = read(cylinder / "flow.xdmf")
    np.testing.assert_allclose(times, [0, 1e-3, 2e-3])
    assert first.GetBlock(1).GetNumberOfCells() == 0
    middle, last = (read(cylinder / "flow.xdmf", time)[0].GetBlock(1) for time in times[1:])
    assert middle.GetNumberOfCells() == last.GetNumberOfPoints() == 400
    before, after = (np.argsort(array(frame.GetPointData(), "drop.id")) for frame in (middle, last))
    risen = (points(last)[after, 2] - points(middle)[before, 2]) % 0.03
    np.testing.assert_allclose(risen, 1e-3 * array(last.GetPointData(), "motion")[after, 2], rtol=0.05)


def test_a_box_and_an_axisymmetric_flow_have_their_values_in_place(box: Path, axisymmetric: Path) -> None:
    for grid in [read(box / "flow.xdmf", 1e-3)[0], read(axisymmetric / "flow.xdmf")[0].GetBlock(0)]:
        centres = points(through(vtkCellCenters(), grid))
        np.testing.assert_allclose(centres, array(grid.GetCellData(), "place"), atol=1e-6)


def test_averages_and_histograms_have_their_values_in_place(cylinder: Path, box: Path) -> None:
    for path, name, axis in [
        (cylinder / "maps", "height", 2),
        (cylinder / "disc", "across", 0),
        (box / "sheet", "height", 2),
        (box / "sheet", "across", 0),
    ]:
        grid = read(path.with_suffix(".xdmf"))[0]
        centres = points(through(vtkCellCenters(), grid))
        shrunk = np.cos(np.pi / 12) if path.name == "disc" else 1
        np.testing.assert_allclose(centres[:, axis], shrunk * array(grid.GetCellData(), name), atol=1e-6)
    assert array(read(cylinder / "sizes.xdmf")[0].GetCellData(), "probability_density").shape == (50,)
    for name, column in [("axial", "liquid"), ("whole", "temperature")]:
        table = np.genfromtxt(cylinder / f"{name}.csv", delimiter=",", skip_header=1, ndmin=2)
        np.testing.assert_allclose(array(read(cylinder / f"{name}.xdmf")[0].GetPointData(), column), table[:, -2])


def test_the_reader_of_xdmf_3_is_led_to_the_same_arrays(cylinder: Path) -> None:
    """That is ParaView's default reader, which VTK's wheel lacks. It follows each item's own text."""
    document = ElementTree.parse(cylinder / "flow.xdmf")
    assert not [item for item in document.iter("DataItem") if "ItemType" in item.attrib]
    drops = document.findall(".//Grid[@Name='droplets']/Grid")[-1]

    def follow(path: str) -> NDArray[np.float64]:
        source, slab = drops.find(path).text.strip().split("|")
        start, _, count, _ = (np.array(part.split(), int) for part in slab.split(":"))
        name, dataset = source.split(":")
        with h5py.File(cylinder / name) as file:
            return file[dataset][tuple(map(slice, start, start + count))]

    expected = read(cylinder / "flow.xdmf", 2e-3)[0].GetBlock(1)
    assert np.array_equal(follow("Topology/DataItem"), np.arange(400))
    np.testing.assert_allclose(follow("Geometry/DataItem"), points(expected), atol=1e-8)
    assert np.array_equal(follow("Attribute[@Name='diameter']/DataItem"), array(expected.GetPointData(), "diameter"))
