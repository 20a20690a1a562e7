"""Run the named benchmarks, or all of them, one after another. Leave the machine otherwise idle."""

import os
import sys
from importlib import import_module

ALL = ("trials", "exact", "day", "quality", "scaling", "papers", "reading", "archive", "workers", "network")

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
from benchmarks.common import SCRATCH  # noqa: E402

os.environ["PREFECT_HOME"] = os.path.join(SCRATCH.name, "prefect")

for name in sys.argv[1:] or ALL:
    if name not in ALL:
        sys.exit(f"There is no benchmark {name}. Choose from: {', '.join(ALL)}.")
    module = import_module(f"benchmarks.{name}")
    print(f"\n## {name}: {module.__doc__.splitlines()[0]}")
    module.main()
