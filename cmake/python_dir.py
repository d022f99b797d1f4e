# SPDX-License-Identifier: GPL-3.0-or-later
"""Print the folder for Python packages, relative to a prefix: python_dir.py PREFIX [WANTED]."""

import os
import site
import sys
from pathlib import Path


def python_dir(prefix: Path, wanted: str) -> str:
    if wanted:
        return os.path.relpath(prefix / wanted, prefix)
    for folder in map(Path, [*site.getsitepackages(), site.getusersitepackages()]):
        # Under /usr, Debian lists local/lib/... first, which belongs to another prefix.
        if folder.parents[2] == prefix:
            return str(folder.relative_to(prefix))
    return f"lib/python{sys.version_info.major}.{sys.version_info.minor}/site-packages"


if __name__ == "__main__":
    print(python_dir(Path(sys.argv[1]), "".join(sys.argv[2:])))
