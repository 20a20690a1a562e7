"""Cases, in every format that is read."""
