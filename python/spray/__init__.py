"""Run Spray cases, and read what they wrote.

run = spray.run("jet.spray", set={"Sw": 0.4, "U": "8 m/s"}, out="jet.out")
run.results["half_length"]    # a float, in SI
run["maps"]                   # a diagnostic, as an xarray Dataset with units
"""

from spray._commands import Check, check, run
from spray._errors import CaseError, MissedExpectation, RunError, SprayError
from spray._output import Run, open

__all__ = ["CaseError", "Check", "MissedExpectation", "Run", "RunError", "SprayError", "check", "open", "run"]
