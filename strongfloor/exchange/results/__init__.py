"""A test's results, gathered once for the commands, the report and the dashboard."""

from strongfloor.exchange.results.documents import describe_comparison, describe_response, describe_results
from strongfloor.exchange.results.gathering import TestResults, results_of
from strongfloor.exchange.results.response import Response, Scale, response_of_table
from strongfloor.exchange.results.series import Series, series_of

__all__ = [
    "Response",
    "Scale",
    "Series",
    "TestResults",
    "describe_comparison",
    "describe_response",
    "describe_results",
    "response_of_table",
    "results_of",
    "series_of",
]
