"""One reader for any laboratory's files: it finds the table and says what it assumed."""

from strongfloor.exchange.reading.formats import read_table
from strongfloor.exchange.reading.options import ReadOptions
from strongfloor.exchange.reading.table import Column, Table

__all__ = ["Column", "ReadOptions", "Table", "read_table"]
