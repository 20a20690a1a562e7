"""`eld reproduce` for all four papers, with Prefect."""

from benchmarks.common import eld, row, table


def main():
    eld("reproduce", "gupta", "--trials", 1)  # compiles, and sets up Prefect's database
    result, seconds = eld("reproduce")
    table("Studies", "Whole command")
    row(sum(len(paper["comparisons"]) for paper in result["papers"].values()), f"{seconds:.0f} s")
