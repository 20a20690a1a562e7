"""One period of a chain, and the finished schedule."""
