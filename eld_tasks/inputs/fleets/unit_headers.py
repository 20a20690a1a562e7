"""The usual spellings of a unit table's headers."""

import re
from dataclasses import fields

from eld_tasks.inputs.tables.sheet import folded
from eld_tasks.model.case import Unit

KEYS = [field.name for field in fields(Unit) if field.name != "fuels"]
_SPELLINGS = {
    "name": "unit unitname generator generatorname gen genname genuid plant plantname station",
    "p_min": "min minimum pgmin pimin minp minoutput minimumoutput minpower mincapacity minstable mingen",
    "p_max": "max maximum pgmax pimax maxp maxoutput maximumoutput maxpower maxcapacity capacity pnom maxgen",
    "cost_const": "costconstant constantcost constcost fixedcost noloadcost noload constant const c0",
    "cost_linear": "linearcost costlin marginalcost variablecost linear c1",
    "cost_quad": "costquadratic quadraticcost quadcost quadratic quad c2",
    "valve_amp": "valveamplitude valvee e",
    "valve_freq": "valvefrequency valvef f",
    "emission_const": "emissionconstant",
    "emission_quad": "emissionquadratic",
    "ramp_up": "ur uri ru rampuprate upramp upramprate rampuplimit ramprateup",
    "ramp_down": "dr dri rd rampdownrate downramp downramprate rampdownlimit rampratedown rampdn",
    "p_initial": "p0 pi0 pg0 pinit initial initialoutput initialpower pprev",
    "zones": "zone poz pozs prohibitedzones prohibitedzone prohibitedoperatingzones",
    "ramp": "ramprate ramplimit",
    "id": "no nr number unitno unitid index",
}
_KEY_OF = {key.replace("_", ""): key for key in [*KEYS, *_SPELLINGS]}
_KEY_OF |= {spelling: key for key, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_NO_BEARING = re.compile(
    r"bus|node|area|region|year|lat|lon|efficiency|startup|startcost|shutdown|minup|mindown|qm|note|comment"
)
_OTHER_SCALE = re.compile(
    r"(?:/ ?|per[ _])(?:s|sec|second|d|day|a|y|yr|year|month|(?:mm|m)?btu|gj)\b"
    r"|(?<![a-z])(?:[km][$€£]|[km](?:eur|usd)|cents?|ct)(?![a-z])|¢|(?:[x\u00d7*] ?10|10 ?\^|1e-?\d|'000)"
    r"|half|quarter|(?:/ ?|per[ _])(?:(?!1 ?h)[\d.,]+ ?h|period|interval)|\bdeg|°"
)

AMBIGUOUS = {"a", "b", "c", "d", "ai", "bi", "ci", "alpha", "beta", "gamma", "α", "β", "\u03b3"}


def squeezed(header: str) -> str:
    """Letters and digits only, without the unit of measure."""
    text = re.sub(r"[(\[].*[)\]]|[$€£].*|(?<=.)rad/mw", "", folded(header[:200]))
    return re.sub(
        r"[\W_]", "", re.sub(r"(?<=.)[kmg]w(?:(?:/|[ _]?per[ _]?|_)?(?:h|hr|hour|min|minute))?$", "", text.strip())
    )


def key_of(header: str) -> str | None:
    """`ramp` stands for both directions, and `id` for a name where there is no other."""
    if header.startswith("#"):
        return "id" if header == "#" else None
    if squeezed(header) in ("cost", "price", "fuelcost", "srmc") and re.search(r"/ ?mwh(?![²2^])", header.lower()):
        return "cost_linear"
    return _KEY_OF.get(re.sub(r"(?<=zone)\d+$|(?<=poz)\d+$", "", squeezed(header)))


def has_no_bearing(header: str) -> bool:
    return header.startswith("#") or bool(_NO_BEARING.match(squeezed(header)))


def factor_of(header: str, key: str) -> float | None:
    """What turns a column's values into the case format's units, or None if that cannot be told."""
    text = folded(header)
    prefix = re.search(r"(?<![a-z])([kg])w", text)
    if "%" in text or re.search(r"\bp\.?u\b", text) or (prefix and not key.startswith(("p_", "ramp"))):
        return None
    if _OTHER_SCALE.search(text):
        return None
    per_minute = key.startswith("ramp") and re.search(r"(/|per[ _]?|w_)(\d*) ?min", text)
    return {"k": 1e-3, "g": 1e3, "": 1.0}[prefix[1] if prefix else ""] * (
        60 / (int(per_minute[2] or 1) or 1) if per_minute else 1
    )
