"""One programme for the horizon, to which each family of constraints adds its variables and rows."""
