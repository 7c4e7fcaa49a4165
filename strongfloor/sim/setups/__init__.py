"""The simulated set-ups. None of them uses a prediction model or a measured result."""

from strongfloor.errors import InputError, suggest
from strongfloor.plan.simulation import Simulation
from strongfloor.plan.specimen import Specimen
from strongfloor.sim.setups.partition_wall import PartitionWall
from strongfloor.sim.setups.setup import Properties, Setup

SETUPS: dict[str, type[Setup]] = {
    "partition-wall": PartitionWall,
}


def build_setup(specimen: Specimen, settings: Simulation) -> Setup:
    if (name := settings.model) not in SETUPS:
        raise InputError(f'simulation.model: there is no set-up "{name}". {suggest(name, SETUPS)}')
    return SETUPS[name](Properties(specimen, name), settings.strength, settings.stiffness)
