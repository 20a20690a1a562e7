"""Runs as zarr stores."""
