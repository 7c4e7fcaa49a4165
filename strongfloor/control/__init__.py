"""Loading protocols, loops, limits and the state machine."""
