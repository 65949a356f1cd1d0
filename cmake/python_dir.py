"""Print where packages go under a prefix: a folder that this Python searches, if there is one."""

import site
import sys
import sysconfig
from pathlib import Path

prefix = Path(sys.argv[1])
for folder in map(Path, [*site.getsitepackages(), site.getusersitepackages()]):
    # /usr/local/lib is under /usr too, but is not that prefix's.
    if folder.is_relative_to(prefix) and folder.relative_to(prefix).parts[0].startswith("lib"):
        print(folder.relative_to(prefix))
        break
else:
    print(f"lib/python{sysconfig.get_python_version()}/site-packages")
