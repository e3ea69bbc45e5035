"""What is asked of a body: a run in time, its equilibrium, its modes, and a reduced model that is checked."""
