"""Many days, and the risk of one."""
