"""Plan sections for serial and network instruments: the [hardware.devices.NAME] tables that are not NI."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from strongfloor.errors import InputError, suggest
from strongfloor.plan.channels import Channel
from strongfloor.plan.fields import Positive, Seconds, Section, Several, measured_in, scope_of
from strongfloor.plan.units import FORCE, Unit

Address = str | int  # an input's `channel`
MOST_REGISTERS = 125  # that Modbus can read in one request


def _check_port(port: str) -> str:
    if not port.strip():
        raise InputError('it is empty. Give a port such as "COM3", or "socket://HOST:PORT".')
    found = re.fullmatch(r"socket://(?:[\w.-]+|\[[0-9a-fA-F:]+\]):(\d{1,5})", port)
    if "://" in port and not (found and 0 < int(found[1]) < 65536):
        raise InputError(f'"{port}" is not an address. Write "socket://HOST:PORT", or a port such as "COM3".')
    return port.strip()


def _check_framing(framing: str) -> str:
    if not re.fullmatch(r"[78][NEO][12]", framing.upper()):
        raise InputError(f'"{framing}" is not data bits, parity and stop bits. Write, say, "8N1" or "7E1".')
    return framing.upper()


def _check_ascii(text: str) -> str:
    if not text.isascii():
        raise InputError(f'"{text}" is not ASCII. Type it as the manual of the instrument prints it.')
    if re.search(r"\\[rn]", text):
        raise InputError(f"'{text}' has a backslash, not a line end. Put it in double quotes.")
    return text


def _check_pattern(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise InputError(f"'{pattern}' is not a regular expression ({error}). Mend it.") from error
    return pattern


def _check_scale(scale: float) -> float:
    if scale == 0:
        raise InputError("it is zero. Give the value of one count of the instrument.")
    return scale


def _check_gauge_factor(written: object) -> object:
    if written != "own" and not (isinstance(written, int | float) and 0 < written < 1000):
        raise InputError(f'"{written}" is not a gauge factor. Give a number such as 2.0, or "own".')
    return written


def _read_steps(written: Any, info: ValidationInfo) -> Any:
    if not isinstance(written, Mapping):
        raise InputError('it must name a channel and its step, as in { lateral_force = "20 kN" }.')
    scope = scope_of(info)
    for name in written:
        if name not in (known := scope.names.get("channel", ())):
            raise InputError(f'there is no channel "{name}". {suggest(name, known)}')
    return {n: scope.standard(step, scope.units[n]) for n, step in written.items() if n in scope.units}


def _number_in(address: Address, low: int, high: int) -> bool:
    return isinstance(address, int) and low <= address <= high


Text = Annotated[str, AfterValidator(_check_ascii)]
Terminator = Annotated[Text, Field(min_length=1)]
Framing = Annotated[str, AfterValidator(_check_framing)]
Pattern = Annotated[str, AfterValidator(_check_pattern)]
Scale = Annotated[float, AfterValidator(_check_scale)]
Baud = Annotated[int, Field(ge=50, le=4_000_000)]
Timeout = Annotated[Seconds, Positive]
Mask = Annotated[int, Field(ge=0, le=0xFFFF)]


class Instrument(Section):
    """What every instrument has. Its numbers, times `scale`, are in the unit that an input `reads`."""

    name: str
    driver: str
    port: Annotated[str, AfterValidator(_check_port)]
    baud: Baud = 9600
    framing: Framing = "8N1"
    flow: Literal["none", "xon-xoff", "rts-cts"] = "none"
    timeout: Timeout = 1.0  # for the whole of one scan
    setup: Several[Text] = ()  # sent after each connection
    scale: Scale = 1.0

    interval: Seconds = 0.1  # between timed scans; 0 for no timer
    every: Annotated[Mapping[str, Annotated[float, Positive]], BeforeValidator(_read_steps)] = Field(
        default_factory=dict
    )
    at: Several[Literal["peak", "zero-load"]] = ("peak", "zero-load")

    # Of an instrument that shows strain. "own": it has been given each gauge's own factor.
    gauge_factor: Annotated[float | Literal["own"] | None, BeforeValidator(_check_gauge_factor)] = None
    corrects_leads: bool | None = None

    addresses: ClassVar[str] = "1, or leave it out"
    zeroing_commands: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="after")
    def _check_setup(self) -> Self:
        for command in re.findall(r"\w+", " ".join(self.setup).upper()):
            if command in self.zeroing_commands:
                raise InputError(
                    f'"setup" is sent again after a lost connection, so {command} could zero it under load. '
                    "Remove it; Strongfloor keeps the zero."
                )
        return self

    @property
    def streams(self) -> bool:
        """It sends readings without being asked, so nothing triggers a scan."""
        return False

    def has(self, address: Address) -> bool:
        return address == 1

    def input_problems(self, address: Address, reads: Unit | None, channel: Channel) -> Iterator[str]:
        """What is wrong with wiring `channel` to `address`, each as "place: cause. Cure."."""
        device = f"hardware.devices.{self.name}"
        if not self.has(address):
            yield (
                f'hardware.inputs.{channel.name}.channel: "{self.name}" has no channel {address!r}. '
                f"Give {self.addresses}."
            )
        if cause := self._unit_problem(reads, channel):
            yield f"hardware.inputs.{channel.name}: {cause}"
        if reads is None or channel.sensor != "strain-gauge":
            return
        if self.gauge_factor is None:
            yield (
                f'{device}: it shows strain, but "gauge_factor" is missing. Give the factor set on the '
                'instrument (often 2.0), or "own" if it has been given that of each gauge.'
            )
        if channel.lead_resistance and self.corrects_leads is None:
            yield (
                f"{device}: its gauges have lead resistance, which must be corrected once only. Set "
                '"corrects_leads" to true if the instrument does that, or else to false.'
            )

    def _unit_problem(self, reads: Unit | None, channel: Channel) -> str | None:
        return None


class Tds530(Instrument):
    baud: Baud = 38400
    timeout: Timeout = 10.0
    interval: Seconds = 5.0

    addresses = "the logger's channel number, from 0 to 999"

    def has(self, address: Address) -> bool:
        return _number_in(address, 0, 999)

    def _unit_problem(self, reads: Unit | None, channel: Channel) -> str | None:
        return None if reads else '"reads" is missing. Give the unit that the logger shows.'


class Scpi(Instrument):
    baud: Baud = 57600
    flow: Literal["none", "xon-xoff", "rts-cts"] = "xon-xoff"
    timeout: Timeout = 10.0
    interval: Seconds = 2.0
    terminator: Terminator = "\n"
    range: Annotated[float, measured_in("V"), Positive] = 10.0
    resolution: Annotated[float, measured_in("V"), Positive] | None = None
    excitation: Annotated[float, measured_in("V"), Positive] | None = None  # of bridges read as volts

    addresses = "the slot and channel as one number, such as 101"

    def has(self, address: Address) -> bool:
        return _number_in(address, 101, 999) and int(address) % 100 > 0

    def _unit_problem(self, reads: Unit | None, channel: Channel) -> str | None:
        if reads is None and channel.raw_unit != "V" and self.excitation is None:
            return f'the scanner reads volts, not mV/V. Give "{self.name}" the bridges\' "excitation".'
        return None


class HbmAed(Instrument):
    framing: Framing = "8E1"
    scale: Scale  # the nominal load counts 1,000,000 unless NOV was set
    address: Annotated[int, Field(ge=0, le=99)] | None = None  # on a bus

    zeroing_commands = ("TAR",)


class AndIndicator(Instrument):
    baud: Baud = 2400
    framing: Framing = "7E1"
    interval: Seconds = 0.2
    mode: Literal["command", "stream"] = "command"
    terminator: Terminator = "\r\n"

    zeroing_commands = ("MZ", "MT")

    @property
    def streams(self) -> bool:
        return self.mode == "stream"

    def _unit_problem(self, reads: Unit | None, channel: Channel) -> str | None:
        if reads is None or reads.dimension != FORCE:
            return '"reads" must be the force that the indicator shows. Write kN, or kgf for its kg.'
        return None


class Modbus(Instrument):
    address: Annotated[int, Field(ge=1, le=247)] = 1
    type: Literal["int16", "uint16", "int32", "uint32", "float32"]
    word_order: Literal["high-first", "low-first"] | None = None
    most_registers: Annotated[int, Field(ge=2, le=MOST_REGISTERS)] = 32
    status: Annotated[int, Field(ge=40001, le=49999)] | None = None
    over_range_mask: Mask = 0  # any of these bits of `status` set
    invalid_mask: Mask = 0
    valid_mask: Mask = 0  # all of these must be set

    addresses = "the register as its manual numbers it, from 40001 to 49999"

    @property
    def words(self) -> int:
        return 2 if self.type.endswith("32") else 1

    def has(self, address: Address) -> bool:
        return _number_in(address, 40001, 49999)

    @model_validator(mode="after")
    def _check_registers(self) -> Self:
        if self.words == 2 and self.word_order is None:
            raise InputError('"word_order" is missing. Makers differ: write "high-first" or "low-first".')
        if (self.status is None) == bool(self.over_range_mask or self.invalid_mask or self.valid_mask):
            raise InputError('"status" and its masks go together. Give the register and a mask, or neither.')
        if self.setup or self.flow == "xon-xoff":
            raise InputError('Modbus is binary, so "setup" and XON/XOFF cannot be used. Remove them.')
        return self


class Line(Instrument):
    """Any instrument that sends lines of text, unasked or in answer to `request`."""

    request: Text | None = None
    terminator: Terminator = "\r\n"  # of what the instrument sends
    request_terminator: Text | None = None  # None: the same
    lines: Annotated[int, Field(ge=1, le=1000)] = 1  # in one answer
    separator: Terminator = ","
    fields: Annotated[int, Field(ge=1, le=1000)] | None = None  # in a line; None: up to the last one wired
    pattern: Pattern | None = None
    decimal: Literal[".", ","] = "."
    over_range: Pattern | None = None
    open: Pattern | None = None

    @property
    def streams(self) -> bool:
        return self.request is None

    @property
    def groups(self) -> Mapping[str, int]:
        return re.compile(self.pattern or "").groupindex

    @property
    def names_channel(self) -> bool:
        """Each line says which channel it is of."""
        return {"channel", "value"} <= self.groups.keys()

    addresses = "a field's number from 1, or a group of the pattern"

    def has(self, address: Address) -> bool:
        if self.pattern is None:
            return _number_in(address, 1, self.fields or 1000)
        in_pattern = address in self.groups or _number_in(address, 1, re.compile(self.pattern).groups)
        return self.names_channel or in_pattern

    @model_validator(mode="after")
    def _check_fields(self) -> Self:
        if self.pattern is None and self.separator == self.decimal:
            raise InputError('"separator" and "decimal" are the same. Change one, or give a "pattern".')
        if self.lines > 1 and (self.request is None or self.pattern is None):
            raise InputError('an answer of several "lines" needs a "request" and a "pattern". Add them.')
        return self


INSTRUMENT_TYPES: dict[str, type[Section]] = {
    "tds-530": Tds530,
    "scpi": Scpi,
    "hbm-aed": HbmAed,
    "and-indicator": AndIndicator,
    "modbus": Modbus,
    "line": Line,
}
