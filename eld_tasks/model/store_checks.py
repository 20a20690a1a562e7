"""The checks of a store's sizes, efficiencies and levels."""

from typing import TYPE_CHECKING

from eld_tasks.errors import InputError

if TYPE_CHECKING:
    from eld_tasks.model.storage import Store


def check_store(store: "Store") -> None:
    """Refuse what no store can have. The caller names the store."""
    if not store.name.strip():
        raise InputError("name is empty; give the store a name.")
    for key in ("charge_mw", "discharge_mw", "energy_mwh", "initial_mwh", "final_mwh"):
        if getattr(store, key) < 0:
            raise InputError(f"{key} is {getattr(store, key):g}; give 0 or more, without a sign.")
    for key in ("charge_efficiency", "discharge_efficiency"):
        if not 0 < (value := getattr(store, key)) <= 1:
            raise InputError(f"{key} is {value:.15g}; give a fraction above 0 and at most 1{_as_fraction(value)}.")
    if not 0 <= (loss := store.loss_per_hour) < 1:
        raise InputError(f"loss_per_hour is {loss:.15g}; give a fraction from 0 to below 1{_as_fraction(loss)}.")
    for key in ("initial_mwh", "final_mwh"):
        if getattr(store, key) > store.energy_mwh:
            raise InputError(
                f"{key} ({getattr(store, key):.15g}) is above energy_mwh ({store.energy_mwh:.15g}); "
                "lower the level, or raise the capacity."
            )
    inflow_mw = store.inflow_mw if isinstance(store.inflow_mw, tuple) else (store.inflow_mw,)
    if (least := min(inflow_mw)) < 0:
        where = f" in period {inflow_mw.index(least) + 1}" if inflow_mw is store.inflow_mw else ""
        raise InputError(f"inflow_mw is {least:g}{where}; give 0 MW or more.")


def _as_fraction(percent: float) -> str:
    return f": for {percent:g}%, write {percent / 100:g}" if 1 <= percent <= 100 else ""
