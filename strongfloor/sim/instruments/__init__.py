"""Emulated serial instruments, served on loopback sockets and pseudo-terminals."""

from strongfloor.sim.instruments.emulators import (
    AndIndicatorEmulator,
    Emulator,
    HbmAedEmulator,
    LineEmulator,
    ModbusEmulator,
    ScpiEmulator,
    Tds530Emulator,
)
from strongfloor.sim.instruments.serving import on_socket, on_terminal

__all__ = [
    "AndIndicatorEmulator",
    "Emulator",
    "HbmAedEmulator",
    "LineEmulator",
    "ModbusEmulator",
    "ScpiEmulator",
    "Tds530Emulator",
    "on_socket",
    "on_terminal",
]
