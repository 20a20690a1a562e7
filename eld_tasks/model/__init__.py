"""The dispatch problem: the fleet, the load, the objective and the horizon that joins them."""
