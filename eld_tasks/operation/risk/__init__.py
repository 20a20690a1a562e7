"""How a stored schedule fares when the load errs and units fail."""
