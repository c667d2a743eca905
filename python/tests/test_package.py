"""The package, with the program that $SPRAY_PROGRAM names, or else with its own."""

import html
import math
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
import spray

CASE = """
param U = 1 m/s
param gain = 1
gas air
liquid water
domain box {
  x { to = 1 m, cells = 2, periodic = true }
  y { to = 1 m, cells = 3, periodic = true }
  z { to = 2 m, cells = 4, periodic = true }
}
initial { velocity = (0, 0, U) }
droplets { drag = tracer, evaporation = none, coupling = one_way }
inject point { count = 1, diameter = 10 um, position = (0.5 m, 0.5 m, 0) }
inject point { count = 1, diameter = 20 um, position = (0.5 m, 0.5 m, 0), from = 0.045 s }
time { end = 0.1 s, step = 0.01 s }
series clock { way = gain * t * mean(gas.u.z) }
average layers over x, y { height = mean(z) }
histogram sizes { d = bins(drop.d, 5 um, 25 um, 2) }
snapshot flow { speed = gas.u.z }
track paths { height = z }
result way = last(clock.way)
result nothing = crossing(clock.way, 1 km)
expect way < 1 m
"""


@pytest.fixture
def case(tmp_path: Path) -> Path:
    (tmp_path / "-a case.spray").write_text(CASE)
    return tmp_path / "-a case.spray"


def test_a_run_gives_its_results_and_every_diagnostic_with_units(case: Path) -> None:
    run = spray.run(case, set={"U": "200 cm/s", "gain": np.float32(1.5), "ambient.gravity": (0, 0, "0 m/s^2")})
    assert (run.status, run.units["way"]) == ("done", "m")
    assert run.results["way"] == pytest.approx(0.3) and math.isnan(run.results["nothing"])
    run = spray.open(case.with_suffix(".out"))
    assert list(run) == ["clock", "layers", "sizes", "flow", "paths"]
    assert all("units" in variable.attrs for data in run.values() for variable in data.variables.values())
    np.testing.assert_allclose(run["clock"].way, 3 * run["clock"].t)
    np.testing.assert_allclose(run["layers"].height, run["layers"].z)
    np.testing.assert_allclose(run["flow"].speed.isel(t=-1), 2)
    heights = run["paths"].height
    np.testing.assert_allclose(heights.isel(t=[1, -1]), [[0.02, np.nan], [0.2, 0.11]])
    assert "<h1>-a case</h1>" in html.unescape(run._repr_html_())
    with pytest.raises(KeyError, match="it has clock, layers"):
        run["clocks"]


def test_wrong_input_raises_the_message_with_its_place(case: Path) -> None:
    assert spray.check(case).cells == 24
    case.write_text(CASE.replace("10 um", "10 kg"))
    for command in (spray.check, spray.run):
        with pytest.raises(spray.CaseError, match=r"(?s)`diameter` needs a length.*case\.spray:13:"):
            command(case)
    with pytest.raises(spray.CaseError, match="not the output folder"):
        spray.open(case.with_suffix(".out"))


def test_a_failure_raises_and_a_missed_expectation_warns(case: Path) -> None:
    with pytest.warns(spray.MissedExpectation, match="way < 1 m"):
        assert spray.run(case, set={"gain": 20}, quiet=True).results["way"] == pytest.approx(2)
    with pytest.raises(spray.CaseError, match="holds an earlier run"):
        spray.run(case)
    case.write_text(CASE.replace("tracer", "odd") + "law drag odd { factor = sqrt(1 - t / 50 ms) }")
    with pytest.raises(spray.RunError, match="odd"):
        spray.run(case, force=True)


@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_an_interrupt_leaves_a_checkpoint_to_resume(case: Path, send: Callable[[int, int], None]) -> None:
    case.write_text(CASE.replace("series clock", "series clock every 1000 s").replace("track paths", "#"))
    settings = {"time.end": "1e7 s"}
    script = (
        "import signal, spray; signal.signal(signal.SIGINT, signal.default_int_handler);"
        f"spray.run({str(case)!r}, set={settings})"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], text=True, process_group=0, **pipes) as process:
        assert process.stdout.readline().startswith("running")
        send(process.pid, signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate(timeout=120)[1]
    stopped = spray.open(case.with_suffix(".out"))
    assert stopped.status == "stopped"
    last = stopped.summary["steps"] + 3
    assert spray.run(case, set=settings, resume=True, steps=last).summary["steps"] == last
