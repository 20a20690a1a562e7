"""Which keys a table's header gives, and in what unit of measure. Both follow from the fields' declarations."""

import re
from functools import cache

from eld_tasks.inputs.tables.sheet import folded
from eld_tasks.model.keys import Form, Key, keys_of

ID = "id"
"""Stands for a column that numbers the rows. It names them where no other does."""

_ID_SPELLINGS = ("id", "no", "nr", "number", "unitno", "unitid", "index")
_PREFIXED_UNITS = ("MW", "MW/h", "MWh")
_OTHER_SCALE = re.compile(
    r"(?:/ ?|per[ _])(?:s|sec|second|d|day|a|y|yr|year|month|(?:mm|m)?btu|gj)\b"
    r"|(?<![a-z])(?:[km][$€£]|[km](?:eur|usd)|cents?|ct)(?![a-z])|¢|(?:[x\u00d7*] ?10|10 ?\^|1e-?\d|'000)"
    r"|half|quarter|(?:/ ?|per[ _])(?:(?!1 ?h)[\d.,]+ ?h|period|interval)|\bdeg|°"
)


def squeezed(header: str) -> str:
    """Letters and digits only, without the unit of measure."""
    text = re.sub(r"[(\[].*[)\]]|[$€£].*|(?<=.)rad/mw", "", folded(header[:200]))
    return re.sub(
        r"[\W_]", "", re.sub(r"(?<=.)[kmg]w(?:(?:/|[ _]?per[ _]?|_)?(?:h|hr|hour|min|minute))?$", "", text.strip())
    )


@cache
def table_keys(kind: type) -> dict[str, Key]:
    """The keys of a dataclass that a table can hold."""
    return {name: key for name, key in keys_of(kind).items() if key.form is not Form.NESTED}


@cache
def spellings(kind: type) -> dict[str, tuple[str, ...]]:
    """The keys that each squeezed header gives. Keys that share a spelling, as the ramps do, are all given by it."""
    found: dict[str, tuple[str, ...]] = dict.fromkeys(_ID_SPELLINGS, (ID,))
    for name, key in table_keys(kind).items():
        for spelling in dict.fromkeys([name.replace("_", ""), squeezed(name), *key.declared.spellings.split()]):
            found[spelling] = (*found.get(spelling, ()), name)
    return found


def factor_of(header: str, unit: str) -> float | None:
    """What turns a column's values into the declared `unit`, or None if that cannot be told."""
    text = folded(header)
    prefix = re.search(r"(?<![a-z])([kg])w", text)
    if "%" in text or re.search(r"\bp\.?u\b", text) or _OTHER_SCALE.search(text):
        return None
    if prefix and unit not in _PREFIXED_UNITS:
        return None
    if unit == "h" and re.search(r"(?<=.)(?:minutes|(?<![a-z])mins?)[.)\] ]*$", text):
        return 1 / 60
    if unit == "h" and re.search(r"[(\[] ?(?!h)[a-z]", text):
        return None
    if unit == "$" and re.search(r"(?:/ ?|per[ _])(?:mw|h)", text):
        return None
    factor = {"k": 1e-3, "g": 1e3}[prefix[1]] if prefix else 1.0
    if unit == "MW/h" and (per_minutes := re.search(r"(/|per[ _]?|w_)(\d*) ?min", text)):
        factor *= 60 / (int(per_minutes[2] or 1) or 1)
    return factor
