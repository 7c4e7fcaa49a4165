"""The dashboard's way to a live test."""

from typing import Protocol

from strongfloor.control.messages import Command, Reply, Status


class Console(Protocol):
    """Safe to call from several threads. Nothing here passes through the database."""

    @property
    def test_id(self) -> int: ...

    def status(self) -> Status | None:
        """The newest status, without waiting; None if the rig is silent. A finished test keeps its last."""

    def send(self, command: Command) -> Reply:
        """Refused, with the reason, if the rig does not answer within a few seconds."""
