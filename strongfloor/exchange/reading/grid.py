"""A text file or a worksheet as rows of classified cells, held in slabs so that long files stay fast."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, zip_longest

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from strongfloor.exchange.reading.cells import EMPTY, MARKER, STAMP, TEXT, Kinds, Strings, read_cells
from strongfloor.exchange.reading.options import check_size
from strongfloor.exchange.reading.table import Floats, Rows

Masks = NDArray[np.uint64]  # for each row, one bit a column; the last bit stands for all further ones
_LAST_BIT = 63


@dataclass(frozen=True)
class Slab:
    """Consecutive rows, column by column."""

    height: int
    cells: list[Strings]
    kinds: list[Kinds]
    values: list[Floats]

    @classmethod
    def of_columns(cls, height: int, columns: list[Strings], decimal: str) -> "Slab":
        read = [read_cells(column, decimal) for column in columns]
        return cls(height, columns, [kinds for kinds, _ in read], [values for _, values in read])

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]], decimal: str) -> "Slab":
        check_size(len(rows), max(map(len, rows), default=0))
        columns = [pa.array(column, pa.string()) for column in zip_longest(*rows, fillvalue="")]
        return cls.of_columns(len(rows), columns, decimal)

    def masks(self) -> Masks:
        """Where each row has values, text and markers."""
        masks = np.zeros((3, self.height), np.uint64)
        everywhere = 0
        for index, kinds in enumerate(self.kinds):
            bit = 1 << min(index, _LAST_BIT)
            if kinds.min() >= STAMP:
                everywhere |= bit
            else:
                masks |= np.array([kinds >= STAMP, kinds == TEXT, kinds == MARKER]) * np.uint64(bit)
        masks[0] |= np.uint64(everywhere)
        masks[1] &= ~masks[0]
        return masks


class Grid:
    """Rows count from 0 here; row n is line n + 1 of the file."""

    def __init__(self, slabs: Iterable[Slab], decimal: str) -> None:
        self.decimal = decimal
        self._slabs: list[Slab] = []
        self.height = self.width = self.size = 0
        for slab in slabs:
            self._slabs.append(slab)
            self.height += slab.height
            self.width = max(self.width, len(slab.cells))
            self.size += slab.height * len(slab.cells)
            check_size(self.height, self.width, self.size)
        self._starts = [0, *accumulate(slab.height for slab in self._slabs)]
        masks = np.hstack([np.zeros((3, 0), np.uint64), *(slab.masks() for slab in self._slabs)])
        self.has_value: Masks = masks[0]
        self.has_text: Masks = masks[1]
        self.has_marker: Masks = masks[2]
        self.is_blank: NDArray[np.bool_] = (masks[0] | masks[1] | masks[2]) == 0

    def row(self, row: int) -> list[str]:
        """The cells of a row, trimmed, up to the last that holds anything."""
        index = bisect_right(self._starts, row) - 1
        cells = [column[row - self._starts[index]].as_py().strip() for column in self._slabs[index].cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def columns(self, rows: Rows) -> Iterator[tuple[Kinds, Floats]]:
        """The kinds and values of these rows, for each column."""
        parts = list(self._parts(rows))
        width = max(len(slab.cells) for slab, _, _ in parts)
        check_size(len(rows), width)
        for column in range(width):
            kinds, values = np.full(len(rows), EMPTY, np.uint8), np.empty(len(rows))
            for slab, within, place in parts:
                if column >= len(slab.cells):
                    values[place] = np.nan
                    continue
                chosen = slice(None) if len(within) == slab.height else within
                kinds[place], values[place] = slab.kinds[column][chosen], slab.values[column][chosen]
            yield kinds, values

    def texts(self, column: int, rows: Rows) -> Strings:
        pieces = [
            slab.cells[column].take(within) if column < len(slab.cells) else pa.repeat("", len(within))
            for slab, within, _ in self._parts(rows)
        ]
        return pa.concat_arrays(pieces) if pieces else pa.array([], pa.string())

    def _parts(self, rows: Rows) -> Iterator[tuple[Slab, Rows, slice]]:
        edges = np.searchsorted(rows, self._starts)
        for slab, start, low, high in zip(self._slabs, self._starts, edges, edges[1:], strict=False):
            if high > low:
                yield slab, rows[low:high] - start, slice(low, high)
