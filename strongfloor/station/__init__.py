"""Wires a plan to hardware or the simulator and supervises the processes."""
