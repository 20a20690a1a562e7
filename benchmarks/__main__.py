"""Run the named benchmarks, or all of them, one after another. Leave the machine otherwise idle."""

import sys
from importlib import import_module

ALL = ("trials",)

for name in sys.argv[1:] or ALL:
    if name not in ALL:
        sys.exit(f"There is no benchmark {name}. Choose from: {', '.join(ALL)}.")
    module = import_module(f"benchmarks.{name}")
    print(f"\n## {name}: {module.__doc__.splitlines()[0]}")
    module.main()
