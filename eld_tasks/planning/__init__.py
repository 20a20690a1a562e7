"""The whole horizon: a feasible start, the search, the polish, the bound and the diagnosis."""
