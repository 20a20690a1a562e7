"""The bundled test systems. Each file names its source."""

from pathlib import Path


def bundled_cases() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.json"))}
