"""`eld profile --date` on a year of 5-minute data, and on ten times the rows."""

from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.common import SCRATCH, eld, row, table


def main():
    table("Rows", "Whole command", "Ratio")
    times = []
    for rows in (105_120, 1_051_200):
        path, start = Path(SCRATCH.name, "year.csv"), datetime(2015, 1, 1)
        lines = (f"{start + timedelta(minutes=5 * k):%Y-%m-%d %H:%M},{1000 + k % 977}.5\n" for k in range(rows))
        path.write_text("time,load\n" + "".join(lines))
        times.append(min(eld("profile", path, "--date", "2015-07-01", "--timezone", "UTC")[1] for _ in range(3)))
        row(f"{rows:,}", f"{times[-1]:.1f} s", f"{times[-1] / times[0]:.1f}")
