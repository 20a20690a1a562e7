"""A network that PyPSA saved, as a case. Attributes mean what they do in PyPSA 1.4, which is never imported."""

from eld_tasks.inputs.fleets.pypsa.case import read_pypsa
from eld_tasks.inputs.fleets.pypsa.files import is_pypsa

__all__ = ["is_pypsa", "read_pypsa"]
