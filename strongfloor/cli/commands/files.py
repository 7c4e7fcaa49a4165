"""Files in and out: inspect, import and export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from strongfloor.cli.common import RECORDS, AsJson, out, print_json
from strongfloor.cli.reading_options import with_reading_options

if TYPE_CHECKING:
    from strongfloor.exchange.reading import ReadOptions

app = typer.Typer()

File = Annotated[Path, typer.Argument(metavar="FILE", help="Delimited text, .lvm, Excel, TDMS or Parquet.")]


@app.command(rich_help_panel=RECORDS)
@with_reading_options
def inspect(file: File, reading: "ReadOptions", as_json: AsJson = False) -> None:
    """Show how a file of readings is read, and what was assumed. Nothing is stored."""
    from strongfloor.exchange.reading import read_table

    described = read_table(file, reading).describe()
    if as_json:
        print_json(described)
    else:
        _show(described)


def _show(described: dict[str, Any]) -> None:
    from rich import box
    from rich.table import Table

    duration = "" if described["duration"] is None else f" over {described['duration']:g} s"
    simulated = ", SIMULATED" if described["simulated"] else ""
    out.print(f"{described['file']}: {described['format']}, {described['rows']:,} rows{duration}{simulated}")
    grid = Table(box=box.SIMPLE_HEAD)
    for heading in ("Column", "Name", "Unit", "Min", "Max", "Gaps"):
        grid.add_column(heading, justify="left" if heading in ("Name", "Unit") else "right", overflow="fold")
    for column in sorted(described["channels"] + described["other_columns"], key=lambda c: c["number"]):
        if "kind" in column:
            grid.add_row(str(column["number"]), column["name"], f"({column['kind']})", style="dim")
        else:
            figures = f"{column['min']:.7g}", f"{column['max']:.7g}", f"{column['gaps'] or ''}"
            grid.add_row(str(column["number"]), column["name"], column["unit"] or "", *figures)
    out.print(grid)
    if described["assumptions"]:
        out.print("Assumed (the option in brackets changes it):")
    for assumption in described["assumptions"]:
        out.print(f"  {assumption}", soft_wrap=True)
