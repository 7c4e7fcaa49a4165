"""Run structural load tests, record them, and watch them against model predictions."""

from strongfloor.version import __version__

__all__ = ["__version__"]
