"""What each instrument answers. They share no code with the drivers, so that each checks the other."""

import math
import re
import struct
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping


class Emulator(ABC):
    """Its attributes may be changed while it is served, to make it fail."""

    request = re.compile(rb"(.*?)\r\n", re.DOTALL)

    def __init__(self) -> None:
        self.received = bytearray()  # everything, ever
        self.silent = False
        self.delay = 0.0  # seconds before each answer
        self.garble: Callable[[bytes], bytes] = bytes
        self._unread = b""

    def receive(self, data: bytes) -> bytes:
        self.received += data
        self._unread = b"" if self.silent else self._unread + data
        reply = b""
        while found := self.request.match(self._unread):
            self._unread = self._unread[found.end() :]
            reply += self.answer(found[1].decode("latin-1")).encode("latin-1")
        return self.garble(reply) if reply else b""

    def stream(self) -> bytes:
        return b"" if self.silent or not (text := self.unasked()) else self.garble(text.encode("latin-1"))

    @abstractmethod
    def answer(self, request: str) -> str: ...

    def unasked(self) -> str:
        """Called many times a second."""
        return ""


class Tds530Emulator(Emulator):
    """A text, or NaN, stands for a failed channel: what the real logger sends then is not known."""

    def __init__(self, values: Callable[[], Mapping[int, float | str]], decimals: int = 0) -> None:
        super().__init__()
        self._values, self._decimals = values, decimals

    def answer(self, request: str) -> str:
        if request != "ST":
            return "ERR\r\n"
        channels = [f"M{number:03d}  {self._text(value)}" for number, value in sorted(self._values().items())]
        return "".join(f"{line}\r\n" for line in ["2000/01/01 00:00:00", *channels, "END       "])

    def _text(self, value: float | str) -> str:
        if isinstance(value, str):
            return value
        return f"{value:+.{self._decimals}f}" if math.isfinite(value) else "*******"


class ScpiEmulator(Emulator):
    """A 34970A that has the channels of `volts`. Infinity is an overload, and NaN no data."""

    request = re.compile(rb"(.*?)\r?\n")

    def __init__(self, volts: Callable[[], Mapping[int, float]]) -> None:
        super().__init__()
        self._volts = volts
        self.scan_list: list[int] = []
        self._errors: list[str] = []

    def answer(self, request: str) -> str:
        match request.split(" ")[0]:
            case "*IDN?":
                return "EMULATED,34970A,0,1\r\n"
            case "*RST":
                self.scan_list = []
            case "*CLS":
                self._errors = []
            case "SYST:ERR?":
                return (self._errors.pop(0) if self._errors else '+0,"No error"') + "\r\n"
            case "ROUT:SCAN?":
                listed = f"(@{','.join(map(str, self.scan_list))})"
                return f"#{len(str(len(listed)))}{len(listed)}{listed}\r\n"
            case "READ?" if self.scan_list:
                volts = self._volts()
                return ",".join(self._text(volts[channel]) for channel in self.scan_list) + "\r\n"
            case command if command == "ROUT:SCAN" or command.startswith("CONF:"):
                channels = sorted(map(int, re.findall(r"\d+", request.partition("(@")[2])))
                if set(channels) <= self._volts().keys():
                    self.scan_list = channels
                else:
                    self._errors.append('-222,"Data out of range"')
            case _:
                self._errors.append('-113,"Undefined header"')
        return ""

    @staticmethod
    def _text(volts: float) -> str:
        return f"{9.91e37 if math.isnan(volts) else max(-9.9e37, min(volts, 9.9e37)):+.8E}"


class HbmAedEmulator(Emulator):
    request = re.compile(rb"([^;\n]*)[;\n]")

    def __init__(self, counts: Callable[[], int], address: int | None = None) -> None:
        super().__init__()
        self._counts, self._address = counts, address
        self._selected = address is None
        self.status = 0b1000  # standstill
        self.format = 3
        self.streaming = False

    def answer(self, request: str) -> str:
        if re.fullmatch(r"S\d\d", request):
            self._selected = int(request[1:]) == self._address
        elif self._selected and request in ("STP", "RES"):
            self.streaming = False
        elif self._selected and request:
            return self._reply(request) + "\r\n"
        return ""

    def unasked(self) -> str:
        return self._reply("MSV?") + "\r\n" if self.streaming else ""

    def _reply(self, request: str) -> str:
        if request == "MSV?":
            rest = {3: "", 9: f",31,{self.status:03d}", 11: f",{self.status:03d}"}[self.format]
            return f"{self._counts():+08d}{rest}"
        if request in ("COF3", "COF9", "COF11"):
            self.format = int(request[3:])
            return "0"
        if re.fullmatch(r"ICR[0-7]|TAR", request):
            return "0"
        return {"IDN?": "EMULATED,AD104", "ESR?": "032"}.get(request, "?")


class AndIndicatorEmulator(Emulator):
    def __init__(self, load: Callable[[], float], unit: str = "kN", streams: bool = False) -> None:
        super().__init__()
        self._load, self._streams = load, streams
        self.unit, self.status, self.kind, self.decimal = unit, "ST", "GS", "."

    def answer(self, request: str) -> str:
        if request == "RW":
            return self._line()
        return (request if request in ("MZ", "MT", "CT") else "?") + "\r\n"

    def unasked(self) -> str:
        return self._line() if self._streams else ""

    def _line(self) -> str:
        digits = f"{self._load():+08.2f}".replace(".", self.decimal)
        digits = re.sub(r"\d", " ", digits) if self.status == "OL" else digits
        return f"{self.status},{self.kind},{digits}{self.unit:>2}\r\n"


class ModbusEmulator(Emulator):
    """Holding registers, numbered from 40001."""

    request = re.compile(rb"(.{8})", re.DOTALL)

    def __init__(self, registers: Callable[[], Mapping[int, int]], address: int = 1, most: int = 32) -> None:
        super().__init__()
        self._registers, self._address, self._most = registers, address, most

    def answer(self, request: str) -> str:
        frame = request.encode("latin-1")
        address, function, first, count = struct.unpack(">BBHH", frame[:6])
        if address != self._address or frame != _with_crc(frame[:6]):
            return ""
        registers, wanted = self._registers(), range(40001 + first, 40001 + first + count)
        if function != 3 or count > self._most:
            body = bytes([function | 0x80, 1 if function != 3 else 3])
        elif not set(wanted) <= registers.keys():
            body = bytes([function | 0x80, 2])
        else:
            body = struct.pack(f">BB{count}H", function, 2 * count, *(registers[n] for n in wanted))
        return _with_crc(bytes([address]) + body).decode("latin-1")


def _with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return frame + crc.to_bytes(2, "little")


class LineEmulator(Emulator):
    """Sends `text()`, line endings included, in answer to `request`, or all the time if there is none."""

    def __init__(self, text: Callable[[], str], request: str | None = None, terminator: str = "\r\n") -> None:
        super().__init__()
        self._text, self._request = text, request
        self.request = re.compile(rb"(.*?)" + re.escape(terminator.encode("ascii")), re.DOTALL)

    def answer(self, request: str) -> str:
        return self._text() if request == self._request else ""

    def unasked(self) -> str:
        return self._text() if self._request is None else ""
