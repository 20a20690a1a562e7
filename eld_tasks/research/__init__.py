"""Studies, the papers and the front between cost and emission."""
