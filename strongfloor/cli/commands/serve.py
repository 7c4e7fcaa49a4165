"""`strongfloor serve`: the dashboard over stored tests."""

import typer

from strongfloor.cli.common import DEFAULT_DB, RECORDS, Db
from strongfloor.cli.dashboard_options import Host, NoBrowser, Port, announce, dashboard_settings

app = typer.Typer()


@app.command(rich_help_panel=RECORDS)
def serve(db: Db = DEFAULT_DB, port: Port = None, host: Host = None, no_browser: NoBrowser = False) -> None:
    """Show the stored tests in a browser, until Ctrl+C. It cannot move a rig."""
    from strongfloor.dashboard import server
    from strongfloor.db import open_database

    open_database(db).close()  # a wrong path is told here, not in the browser
    settings = dashboard_settings(db, host, port)
    server.serve(settings, None, lambda: announce(settings, no_browser))
