"""Speed, memory and quality, measured side by side. `make bench` runs them all."""
