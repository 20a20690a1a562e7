"""The attributes of one kind of component as arrays, and the causes for which a network is refused."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from eld_tasks import limits
from eld_tasks.errors import InputError, nearest
from eld_tasks.inputs.fleets.pypsa.files import Table

_NO_BEARING = {
    *("bus", "carrier", "type", "control", "q_set", "weight", "build_year", "lifetime"),
    # Of capacity that is extendable, of investment periods and of maintenance, which are refused by their switches.
    *("capital_cost", "overnight_cost", "discount_rate", "fom_cost"),
    *(f"{size}_nom_{end}" for size in "pe" for end in ("min", "max", "set", "mod", "opt")),
    *("state_of_charge_initial_per_period", "cyclic_state_of_charge_per_period"),
    *("e_initial_per_period", "e_cyclic_per_period"),
    *("maintenance_duration", "maintenance_pu", "maintenance_events"),
    # Results of an earlier solve.
    *("p", "q", "e", "p_dispatch", "p_store", "state_of_charge", "spill", "n_mod"),
    *("status", "start_up", "shut_down", "maintenance", "maintenance_start"),
    *("capital_cost_piecewise_opt", "marginal_cost_piecewise_opt"),
}
_WORDS = {"": math.nan, "n/a": math.nan, "na": math.nan, "none": math.nan, "true": 1.0, "false": 0.0}


def listed(names: Sequence[str], most: int = 3) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(f"{name!r:.60}" for name in names[:most]) + rest


def _number(cell: Any) -> float | None:
    """A cell's value: NaN if it is blank, and None if it is text."""
    try:
        return float(cell)
    except (TypeError, ValueError):
        return _WORDS.get(str(cell).strip().lower())


def numbers(cells: Sequence[Any], place: str) -> np.ndarray:
    try:
        return np.array(cells, float)
    except (TypeError, ValueError):
        values = [_number(cell) for cell in cells]
    if None in values:
        row = values.index(None)
        raise InputError(f"{place} has {cells[row]!r:.40} in row {row + 1}; give a number, or True or False.")
    return np.array(values, float)


class Components:
    """The active components of one table. What cannot be modelled is added to `causes`, and reading goes on."""

    def __init__(self, kind: str, table: Table, periods: int, causes: list[str]) -> None:
        self.kind = kind
        self.periods = periods
        self._table = table
        self._causes = causes
        self._asked = {"active"}
        if twice := [name for name, count in Counter(table.names).items() if count > 1]:
            causes.append(f"{kind} {listed(twice)}: the name stands twice. Give each its own.")
        self._rows = np.arange(len(table.names))
        self._rows = np.flatnonzero(self.static("active", 1.0))
        self.names = [table.names[row] for row in self._rows]
        limits.within_limit(len(self.names) * periods, limits.MAX_CELLS, f"values of {kind}")

    def text(self, attribute: str) -> list[str]:
        cells = self._table.static.get(attribute)
        return [_label(cells[row]) if cells else "" for row in self._rows.tolist()]

    def static(self, attribute: str, default: float) -> np.ndarray:
        """A value for each component."""
        if attribute in self._table.series and attribute not in self._asked:
            self._causes.append(f"{self.kind}: {attribute} is given by snapshot. Give one value for each component.")
        return self._column(attribute, default)

    def flag(self, attribute: str) -> np.ndarray:
        return self.static(attribute, 0.0) != 0

    def series(self, attribute: str, default: float) -> np.ndarray:
        """A value for each component and snapshot. As in PyPSA, a series goes by its rows' order, not their labels."""
        values = np.repeat(self._column(attribute, default)[:, None], self.periods, axis=1)
        if attribute not in self._table.series:
            return values
        place = f"{self.kind}-{attribute}"
        columns = self._table.series[attribute]()
        if strangers := sorted(columns.keys() - set(self._table.names)):
            self._causes.append(f"{place} has {listed(strangers)}, which {self.kind} has not. Correct the names.")
        for index, name in enumerate(self.names):
            if name not in columns:
                continue
            if (rows := len(columns[name])) != self.periods:
                raise InputError(f"{place} has {rows} rows; give one for each of the {self.periods} snapshots.")
            values[index] = numbers(columns[name], f"{place}, column {name!r:.60}")
        if not math.isnan(default):
            blank = np.isnan(values)
            self.refuse(blank, f"{attribute} is blank in some snapshot", "Fill the gaps")
            values[blank] = default
        return values

    def constant(self, attribute: str, default: float, where: np.ndarray | bool = True) -> np.ndarray:
        """An attribute that PyPSA lets vary by snapshot, and a case does not."""
        values = self.series(attribute, default)
        same = (values == values[:, :1]) | (np.isnan(values) & np.isnan(values[:, :1]))
        self.refuse(~same.all(axis=1) & where, f"{attribute} varies by snapshot", "Give one value")
        return values[:, 0]

    def require_default(self, attribute: str, default: float, where: np.ndarray | bool = True) -> None:
        """Refuse an attribute that a case has nothing for."""
        values = self.series(attribute, default)
        given = ~np.isnan(values) if math.isnan(default) else values != default
        self.refuse(given.any(axis=1) & where, f"{attribute} is not modelled", "Leave it at its default")

    def require_fixed_size(self, size: str) -> None:
        self.refuse(
            self.flag(f"{size}_extendable"),
            f"the capacity is extendable ({size}_extendable)",
            f"Set {size} and turn that off, as n.optimize.fix_optimal_capacities() does after a solve",
        )

    def refuse(self, offenders: np.ndarray, cause: str, fix: str) -> None:
        """`offenders` marks components, or their snapshots."""
        if names := self.named(offenders):
            self._causes.append(f"{self.kind} {listed(names)}: {cause}. {fix}.")

    def named(self, marked: np.ndarray) -> list[str]:
        return [self.names[index] for index in np.flatnonzero(marked.any(axis=1) if marked.ndim > 1 else marked)]

    def refuse_the_rest(self, buses: Iterable[str]) -> None:
        """Refuse unknown buses, and every attribute that nothing has asked for, unless it is a result or a label."""
        if not self.names:
            return
        known = set(buses)
        self.refuse(np.array([bus not in known for bus in self.text("bus")]), "its bus is not in buses", "Name one")
        for attribute in sorted(self._table.piecewise - _NO_BEARING):
            self._causes.append(f"{self.kind}: a piecewise {attribute} is not read. Give a number or a series.")
        for attribute in sorted({*self._table.static, *self._table.series} - self._asked - _NO_BEARING):
            if not attribute.startswith("mu_") and not self._is_label(attribute):
                meant = nearest(attribute, self._asked)
                fix = f"Drop it, or did you mean {meant}?" if meant else "Drop it, if it has no bearing on the optimum."
                self._causes.append(f"{self.kind}: the attribute {attribute!r:.60} is unknown. {fix}")

    def _is_label(self, attribute: str) -> bool:
        if attribute in self._table.series:
            return False
        values = [_number(cell) for cell in self._table.static[attribute]]
        return None in values or all(value is not None and math.isnan(value) for value in values)

    def _column(self, attribute: str, default: float) -> np.ndarray:
        self._asked.add(attribute)
        if attribute not in self._table.static:
            return np.full(len(self._rows), default, float)
        values = numbers(self._table.static[attribute], f"{self.kind}, column {attribute}")[self._rows]
        return np.where(np.isnan(values), default, values)

    def refuse_invalid(self, index: int, error: InputError) -> None:
        """Pass on what the case's own checks found in a component."""
        self._causes.append(f"{self.kind} {listed([self.names[index]])}: {error}")


def _label(cell: Any) -> str:
    """A cell as text. NetCDF has NaN for a blank one."""
    return "" if cell is None or (isinstance(cell, float) and math.isnan(cell)) else str(cell)
