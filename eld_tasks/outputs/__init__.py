"""Files that users ask for: case tables and exported runs."""
