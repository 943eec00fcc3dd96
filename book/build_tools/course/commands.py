"""The lecturer's commands. Each loads its tools only when it is called."""

from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path

from ..project import as_csv, fail_on, write_if_changed


def slides() -> None:
    """Build the twelve lectures into _build/slides."""
    from .slides import write_all

    print(f"The lectures are at {write_all()}")


def assign(roster: Path, seed: str, into: Path) -> None:
    """Make each student's own version of the six assignments."""
    from .assignments import hand_out

    print(f"{hand_out(roster, seed, into)} new notebooks are in {into}")


def mark(folder: Path, seed: str, seconds: float, into: Path) -> None:
    """Mark a folder of submissions into a CSV file. This runs the students' code, with your rights."""
    from .marking import mark_folder

    fail_on([f"{into} exists, and may hold marks. Choose another name with --into."] * into.exists())
    fail_on(["--seconds must be a positive number."] * (not 0 < seconds < 1e6))
    marks = as_csv(mark_folder(folder, seed, seconds))
    write_if_changed(into, marks.encode("utf-8-sig"))  # without the mark, spreadsheets garble accented names
    print(f"The marks are in {into}")


def add_commands(command: Callable[..., ArgumentParser]) -> None:
    """`command` makes a function a command, and returns its parser."""
    command(slides)
    making, marking = command(assign), command(mark)
    making.add_argument("roster", type=Path, help="a text file with one student on each line")
    marking.add_argument("folder", type=Path, help="it holds a folder for each student")
    marking.add_argument("--seconds", type=float, default=60, help="the time limit for each notebook")
    for parser, place in ((making, "handouts"), (marking, "marks.csv")):
        parser.add_argument("--seed", required=True, help="any phrase; the same one to assign and to mark")
        parser.add_argument("--into", type=Path, default=Path(place), help=f"by default {place}")
