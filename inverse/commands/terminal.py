"""Tables and progress bars. Names from users' files are printed as they are, never as markup."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 240  # A file or a pipe has no width, and tables should not fold in it.
    return console


def _printable(text: str, console: Console) -> str:
    return text.encode(console.encoding, "replace").decode(console.encoding)


def say(text: str, style: str = "") -> None:
    console = _console()
    console.print(_printable(text, console), style=style, soft_wrap=True)


def show_warnings(warnings: Iterable[str]) -> None:
    for line in warnings:
        say(f"warning: {line}", "yellow")


def show_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    console = _console()
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*(Text(_printable(cell, console)) for cell in row))
    console.print(table)
    console.print()


def list_written(paths: Iterable[Path]) -> None:
    say("Wrote " + ", ".join(map(str, paths)))


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal; elsewhere a line for each stage. Both go to standard error."""
    console = _console(stderr=True)
    stage_name = TextColumn("{task.description}", markup=False)
    columns = SpinnerColumn(), stage_name, BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("starting", total=None)

        def report(stage: str, done: int, total: int) -> None:
            if not console.is_terminal and stage != bar.tasks[0].description:
                console.print(stage)
            # A task that is complete would stop its clock.
            bar.update(task, description=stage, completed=0.999 * done / total, total=1)

        yield report
