"""The `eld` command. A command parses, calls and prints, and imports the heavy libraries only when it runs."""
