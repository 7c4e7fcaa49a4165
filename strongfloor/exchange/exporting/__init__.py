"""A stored test as CSV, Excel, Parquet or TDMS."""

from strongfloor.exchange.exporting.files import Exported, export_test
from strongfloor.exchange.exporting.selection import Selection

__all__ = ["Exported", "Selection", "export_test"]
