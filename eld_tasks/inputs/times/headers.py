"""What the words of a header say about a column of times."""

import re

from eld_tasks.inputs.tables.sheet import words

HOUR = {"hour", "hours", "hr", "he", "hourending", "stunde", "heure", "heures", "hora", "ora", "uur", "h", "godz"}
PERIOD = {"period", "periode", "periodo", "settlementperiod", "interval", "slot", "step"}
PERIOD |= {"sp", "tp", "isp", "ptu", "pte", "mtu", "t"}
CLOCK = {"time", "timestamp", "datetime", "zeit", "uhrzeit", "tijd", "epoch", "start", "end"}
DATE = {"date", "datum", "fecha", "data", "day", "jour", "dia", "tag"}
BOOKKEEPING = {"publish", "published", "publication", "create", "created", "creation", "issue", "issued", "update"}
BOOKKEEPING |= {"updated", "changed", "modified", "evaluated", "run", "version", "revision"}
_ENDING = {"end", "ending", "ends", "he", "bis", "ende", "fin", "fine", "hasta", "to", "until", "tot"}
_ENDING |= {"till", "stop", "finish", "back", "return", "restored"}
_STARTING = {"start", "starting", "begin", "beginning", "hb", "from", "von", "anfang", "beginn", "debut", "desde"}
_PIECE = "|".join(
    sorted(
        {"utc", "gmt", "local", "interval", "period", "hour", "time", "stamp", "date", "last", "settlement", "trading"}
        | {"delivery", "start", "starting", "begin", "beginning", "end", "ending", "from", "to", *BOOKKEEPING},
        key=lambda piece: (-len(piece), piece),
    )
)


def time_words(header: str) -> set[str]:
    """A header's words, and the parts of those that run together, as INTERVALSTARTTIME does."""
    found = set(words(header))
    glued = [word for word in found if re.fullmatch(f"(?:{_PIECE})+", word)]
    return found.union(*(re.findall(_PIECE, word) for word in glued))


def edge_of(header: str) -> str | None:
    """`start` or `end`, if the header says which of them its labels mark."""
    named = time_words(header)
    return "start" if named & _STARTING else "end" if named & _ENDING else None
