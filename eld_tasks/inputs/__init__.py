"""Readers for what users bring. Everything is checked here, once."""
