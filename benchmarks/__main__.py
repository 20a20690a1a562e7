"""Run the named benchmarks, or all of them, one after another. Leave the machine otherwise idle.

`commitment FOLDER` needs the instances of pglib-uc, so it runs only when it is named, and last.
"""

import os
import sys
from importlib import import_module

ALL = ("trials", "exact", "day", "quality", "scaling", "papers", "reading", "archive", "workers", "network")

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
from benchmarks.common import SCRATCH  # noqa: E402

os.environ["PREFECT_HOME"] = os.path.join(SCRATCH.name, "prefect")

names = sys.argv[1:] or list(ALL)
end = names.index("commitment") + 1 if "commitment" in names else len(names)
for name in names[:end]:
    if name not in (*ALL, "commitment"):
        sys.exit(f"There is no benchmark {name}. Choose from: {', '.join(ALL)}, commitment FOLDER.")
    module = import_module(f"benchmarks.{name}")
    print(f"\n## {name}: {module.__doc__.splitlines()[0]}")
    module.main(*(names[end:] if name == "commitment" else ()))
