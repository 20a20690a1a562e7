"""Comparing methods: every trial runs its own chain through the horizon."""
