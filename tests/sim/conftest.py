import pytest

from strongfloor.plan.loading import example_path, load_plan


@pytest.fixture(scope="session")
def example():
    """example("partition-wall", "simulation.noise=0") is a plan with overrides."""
    return lambda name="partition-wall", *settings: load_plan(example_path(name), settings)
