"""Files with a row for each period: loads, availability and schedules."""
