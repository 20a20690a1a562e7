"""The one reading of time: labels in cells, time columns in a table, and the periods that they make."""
