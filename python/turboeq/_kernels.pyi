# SPDX-License-Identifier: GPL-3.0-or-later
# The compiled kernels. Their typed wrappers are the only callers; python/bindings has the details.
from typing import Any

def __getattr__(name: str) -> Any: ...
