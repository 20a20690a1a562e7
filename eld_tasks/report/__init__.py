"""Charts and the HTML report: single files that work offline."""
