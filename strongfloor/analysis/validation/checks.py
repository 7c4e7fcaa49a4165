"""Recomputes each value that the papers print."""

from dataclasses import dataclass
from typing import Literal

from strongfloor.analysis.validation.printed import PRINTED, Printed
from strongfloor.analysis.validation.specimens import calculated
from strongfloor.plan.units import parse_unit

Status = Literal["reproduced", "assumed-inputs", "differs"]

REPRODUCED_WITHIN = 0.02
# An assumed input excuses this much and no more, so that the label cannot hide a disagreement.
ASSUMED_WITHIN = 0.10


@dataclass(frozen=True)
class Check:
    """`published` and `computed` are in `unit`, the paper's own. `deviation` is computed/published - 1."""

    model: str
    output: str
    series: str
    table: str
    specimen: str
    unit: str
    published: float
    computed: float
    deviation: float
    status: Status
    reason: str


def validate(model: str | None = None) -> list[Check]:
    """Every printed value, or those of one model."""
    rows = [row for row in PRINTED if model in (None, row.model)]
    return [_check(row, name, published) for row in rows for name, published in row.by_specimen.items()]


def _check(row: Printed, name: str, published: float) -> Check:
    computed = calculated(row.model, name, **row.inputs)[row.output] / parse_unit(row.unit).factor
    deviation = computed / published - 1
    status: Status
    if abs(deviation) <= (ASSUMED_WITHIN if row.assumed else REPRODUCED_WITHIN):
        status, reason = ("assumed-inputs" if row.assumed else "reproduced"), row.assumed
    else:
        status, reason = "differs", row.reasons.get(name) or row.reasons.get("", "Unexplained.")
    place = (row.model, row.output, row.series, row.where, name, row.unit)
    return Check(*place, published, computed, deviation, status, reason)
