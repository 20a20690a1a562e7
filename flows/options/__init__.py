"""The options of the commands, and the values that are built from them."""
