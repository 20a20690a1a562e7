"""The four papers: their settings, their printed figures, and ours beside them."""
