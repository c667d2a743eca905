"""Finding and running the `spray` program."""

import os
import shutil
import signal
import subprocess
import tempfile
from dataclasses import dataclass
from importlib import metadata

from spray._errors import CaseError, SprayError

WRONG_INPUT = 2


@dataclass(frozen=True)
class Exit:
    status: int
    output: str
    complaints: str


def find() -> str:
    """The program that $SPRAY_PROGRAM names, or this package's own, or one on the path."""
    if chosen := os.environ.get("SPRAY_PROGRAM"):
        return chosen
    try:
        files = metadata.files("spray") or []
    except metadata.PackageNotFoundError:
        files = []
    own = (str(file.locate()) for file in files if file.name == "spray" and os.path.isfile(file.locate()))
    if found := next(own, None) or shutil.which("spray"):
        return found
    raise SprayError("the `spray` program is not installed: install this package's wheel, or set SPRAY_PROGRAM")


def call(arguments: list[str], *, echo: bool) -> Exit:
    """Raises the program's message if its input is wrong."""
    lines: list[str] = []
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as complaints:
        try:
            # In a group of its own it gets one interrupt from here, whether or not a terminal sends another.
            process = subprocess.Popen(
                [find(), *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=complaints,
                encoding="utf-8",
                errors="replace",
                process_group=0,
            )
        except OSError as error:
            raise SprayError(f"could not start the `spray` program: {error}") from error

        def follow() -> None:
            # A notebook shows only what Python prints.
            for line in process.stdout or ():
                lines.append(line)
                if echo:
                    print(line, end="", flush=True)
            process.wait()

        with process:
            try:
                follow()
            except BaseException:
                # It checkpoints and stops, unless a second interrupt comes first.
                process.send_signal(signal.SIGTERM)
                try:
                    follow()
                finally:
                    process.kill()
                raise
        complaints.seek(0)
        ended = Exit(process.returncode, "".join(lines), complaints.read().strip("\n"))
    if ended.status == WRONG_INPUT and ended.complaints:
        raise CaseError(ended.complaints.removeprefix("error: "))
    return ended
