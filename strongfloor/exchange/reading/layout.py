"""Which rows of a grid are readings.

The commonest pattern of filled columns is taken as a table's profile. Rows that agree with it
form runs, and what lies between runs decides whether they are one table. Then the same is done
with the rows that are left.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from strongfloor.errors import InputError
from strongfloor.exchange.reading.grid import Grid, Masks
from strongfloor.exchange.reading.headings import SUMMARY, Heading, find_heading
from strongfloor.exchange.reading.options import ReadOptions
from strongfloor.exchange.reading.table import Rows

_MOST_PROFILES = 8
_MOST_RUNS = 50_000
_MOST_SETTINGS = 15  # labelled rows in succession

Flags = NDArray[np.bool_]


@dataclass(eq=False)
class Block:
    """One table: its heading and its runs of rows."""

    heading: Heading
    breadth: int = 0  # how many columns hold values
    runs: list[Rows] = field(default_factory=list)
    repeats: int = 0

    @property
    def rows(self) -> Rows:
        return np.concatenate(self.runs)

    @property
    def height(self) -> int:
        return sum(map(len, self.runs))

    @property
    def weight(self) -> int:
        return self.height * self.breadth


def find_blocks(grid: Grid, options: ReadOptions) -> list[Block]:
    """The tables of a grid, from the top."""
    free = ~grid.is_blank
    for given in (options.header_row, options.units_row):
        free[: given or 0] = False
    free[: (options.first_row or 1) - 1] = False
    free[options.last_row or grid.height :] = False
    seeds = free & grid.has_number
    # Rows with a word before their first value are more often settings ("Mass 5342") than readings.
    labelled = grid.has_text & (grid.has_value - np.uint64(1)) & ~grid.has_value != 0
    blocks: list[Block] = []
    for _ in range(_MOST_PROFILES):
        if not seeds.any():
            break
        profile, is_labelled = _commonest(grid.has_value[seeds], labelled[seeds])
        alike = labelled == is_labelled
        for block in _blocks_like(profile, grid, free, alike, options):
            free[block.rows] = free[block.heading.rows] = False
            blocks.append(block)
        seeds &= free & ~(alike & (grid.has_value == profile))
    if not blocks:
        return []
    heaviest = max(block.weight for block in blocks)
    unlabelled = [block for block in blocks if not labelled[block.rows].all()]
    if any(block.height > 1 or block.weight == heaviest for block in unlabelled):
        blocks = [b for b in blocks if b in unlabelled or max(map(len, b.runs)) > _MOST_SETTINGS]
    largest = max(blocks, key=lambda block: block.weight)
    tables = [
        block
        for block in blocks
        if block is largest or (block.breadth > 1 and block.height > (1 if block.heading.names else 4))
    ]
    return sorted(tables, key=lambda block: block.runs[0][0])


def _commonest(patterns: Masks, labelled: Flags) -> tuple[int, bool]:
    choices = []
    for is_labelled, worth in ((False, 1.0), (True, 0.1)):
        distinct, counts = np.unique(patterns[labelled == is_labelled], return_counts=True)
        if len(distinct):
            weights = counts * np.bitwise_count(distinct) * worth
            choices.append((weights.max(), int(distinct[weights.argmax()]), is_labelled))
    return max(choices)[1:]


def _blocks_like(profile: int, grid: Grid, free: Flags, alike: Flags, options: ReadOptions) -> list[Block]:
    columns = [index for index in range(64) if profile >> index & 1]
    mask, key = np.uint64(profile), np.uint64(1 << columns[0])
    hits = np.bitwise_count(grid.has_value & mask)
    clashes = np.bitwise_count(grid.has_text & mask)
    filled = hits + clashes + np.bitwise_count(grid.has_marker & mask)
    fits = free & (hits > 0) & (grid.has_text & key == 0)
    typical = fits & alike & grid.has_number & (filled > len(columns) / 2) & (grid.has_value & key != 0)
    edges = np.flatnonzero(np.diff(fits, prepend=False, append=False)).reshape(-1, 2)
    typical_before = np.concatenate([[0], np.cumsum(typical)])
    edges = edges[typical_before[edges[:, 1]] > typical_before[edges[:, 0]]]

    blocks: list[Block] = []
    block, floor, interruptions = None, 0, 0
    for start, end in edges.tolist():
        between = floor + np.flatnonzero(~grid.is_blank[floor:start])
        if block and not options.keep_apart and fits[between].all():
            block.runs += [between, np.arange(start, end)]
            floor = end
            continue
        if (interruptions := interruptions + 1) > _MOST_RUNS:
            raise InputError(f"text interrupts the readings over {_MOST_RUNS:,} times. Check --separator.")
        if block and len(between) == start - floor and _are_gaps(grid, between, columns, block.heading):
            block.runs.append(np.arange(floor, end))
            floor = end
            continue
        heading = find_heading(grid, floor, start, columns, options)
        if not (options.header_row or options.first_row) and _is_damaged_reading(
            grid, heading, start, hits, len(columns)
        ):
            start -= 1
            heading = find_heading(grid, floor, start, columns, options)
        is_apart = not options.first_row and (block is None or grid.is_blank[start - 1])
        if is_apart and fits[start] and end - start > 1 and _is_heading(grid, start, heading, clashes, hits):
            start += 1
            heading = find_heading(grid, floor, start, columns, options)
        if block and block.height == 1 and _is_in_heading(grid, floor - 1, between, columns, heading):
            above = min(block.heading.rows, default=floor - 1)
            blocks.remove(block)
            block, heading = None, find_heading(grid, above, start, columns, options)
        same = next((other for other in blocks if heading.repeats(other.heading)), None)
        if block and not options.keep_apart and not heading.names:
            block.runs.append(between[fits[between] & (clashes[between] == 0)])
        elif same and not options.keep_apart:
            block = same
            block.repeats += 1
        else:
            blocks.append(block := Block(heading))
        block.runs.append(np.arange(start, end))
        floor = end
    for block in blocks:
        block.breadth = round(np.bitwise_count(grid.has_value[block.rows]).mean())
        _take_marked_ends(grid, block, mask, free)
    return blocks


def _is_heading(
    grid: Grid, row: int, above: Heading, clashes: NDArray[np.uint8], hits: NDArray[np.uint8]
) -> bool:
    """Whether a run's first row is a heading that begins with a number, or with an empty cell."""
    if above.names or not clashes[row]:
        return False
    return bool(clashes[row] >= hits[row] or not grid.row(row)[0]) and not clashes[row + 1]


def _is_damaged_reading(
    grid: Grid, heading: Heading, start: int, hits: NDArray[np.uint8], breadth: int
) -> bool:
    """Whether what was taken for names is a row of readings whose first is text, such as "about 0"."""
    if heading.names_row != start - 1 or breadth < 2 or hits[start - 1] != breadth - 1:
        return False
    is_word = not any(map(str.isdigit, next(filter(None, heading.names))))
    return not is_word and any(grid.decimal in cell for cell in heading.names[1:])


def _is_in_heading(grid: Grid, row: int, below: Rows, columns: list[int], heading: Heading) -> bool:
    """Whether a lone row of numbers, such as gauge numbers or gains, has more of a heading below it."""
    if not len(below) or below[0] != row + 1 or len(columns) < 2:
        return False
    is_full = (np.bitwise_count(grid.has_text[below]) >= len(columns)).all()
    return bool(is_full) and (heading.names_row in (None, heading.units_row) or len(set(heading.names)) == 1)


def _are_gaps(grid: Grid, rows: Rows, columns: list[int], heading: Heading) -> bool:
    """Whether rows amid a table are failed readings, not a remark or the next heading."""
    for row in rows[grid.has_text[rows] != 0].tolist():
        cells = grid.row(row)
        words = [cells[index] for index in columns if int(grid.has_text[row]) >> index & 1]
        filled = sum(bool(cell) for index, cell in enumerate(cells) if index in columns)
        if len(set(words)) > 1 or filled < len(columns):
            return False
        if words and (SUMMARY.match(words[0]) or words[0] in heading.written):
            return False
    return bool(len(rows))


def _take_marked_ends(grid: Grid, block: Block, mask: np.uint64, free: Flags) -> None:
    """Add first and last rows that hold only markers, unless they are ruled lines."""
    for row, step in ((block.runs[0][0] - 1, -1), (block.runs[-1][-1] + 1, 1)):
        taken = []
        while 0 <= row < grid.height and free[row] and grid.has_marker[row] & mask == mask:
            if row in block.heading.rows or not any(map(str.isalpha, "".join(grid.row(row)))):
                break
            taken.append(row)
            row += step
        if taken:
            block.runs.insert(0 if step < 0 else len(block.runs), np.array(sorted(taken), np.intp))
