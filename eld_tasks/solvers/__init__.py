"""Methods for one period."""
