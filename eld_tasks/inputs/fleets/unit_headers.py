"""What a unit table's headers mean, beyond the spellings that a unit's fields declare."""

import re

from eld_tasks.inputs.fleets.headers import ID, spellings, squeezed
from eld_tasks.model.case import Unit

_NO_BEARING = re.compile(
    r"bus|node|area|region|year|lat|lon|efficiency|startup|startcost|shutdown|minup|mindown|qm|note|comment"
)

AMBIGUOUS = {"a", "b", "c", "d", "ai", "bi", "ci", "alpha", "beta", "gamma", "α", "β", "\u03b3"}


def unit_keys(header: str) -> tuple[str, ...]:
    """The keys of a unit that a column gives."""
    if header.startswith("#"):
        return (ID,) if header == "#" else ()
    if squeezed(header) in ("cost", "price", "fuelcost", "srmc") and re.search(r"/ ?mwh(?![²2^])", header.lower()):
        return ("cost_linear",)
    return spellings(Unit).get(re.sub(r"(?<=zone)\d+$|(?<=poz)\d+$", "", squeezed(header)), ())


def has_no_bearing(header: str) -> bool:
    """Whether a column is one that fleets often have, and that changes no dispatch."""
    return not unit_keys(header) and bool(_NO_BEARING.match(squeezed(header)))
