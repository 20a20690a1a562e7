"""The AC load flow, and what follows from one. PYPOWER is imported only when a load flow runs."""

from eld_tasks.errors import InputError


def require_library() -> None:
    """Refuse a network if PYPOWER is not installed."""
    try:
        import pypower.newtonpf  # noqa: F401
    except ImportError:
        raise InputError("A network needs the network extra. Install it: pip install 'eld-flows[network]'") from None
