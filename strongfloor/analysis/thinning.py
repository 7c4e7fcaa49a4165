"""Fewer rows that still hold every peak."""

from collections.abc import Iterable

import numpy as np

from strongfloor.analysis.hysteresis.curves import Rows
from strongfloor.records import Floats


def extreme_rows(columns: Iterable[Floats], span: int) -> Rows:
    """From each `span` rows, the first and those where a column is least or greatest; and the last row."""
    kept = []
    for values in columns:
        starts = np.arange(0, len(values), span)
        spans = np.append(values, np.full(-len(values) % span, np.nan)).reshape(-1, span)
        gaps = np.isnan(spans)
        kept += [starts, np.arange(len(values))[-1:]]
        kept += [starts + np.where(gaps, np.inf, sign * spans).argmin(axis=1) for sign in (1, -1)]
    return np.unique(np.concatenate(kept))
