"""Economic load dispatch: the model, the solvers, the plan, the audit and the archive."""
