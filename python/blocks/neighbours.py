# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a user's own Python block alive when its message handler raises.

GNU Radio would end that block's thread without a word to the blocks behind it. They would then
never end, and ``run()`` would wait for them for good.
"""

import gc
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pmt
from gnuradio.gr.gateway import gateway_block

from .pdus import Pmt

Report = Callable[[str, Exception], None]
"""Is given the block's name and the error, while that is being handled."""


def subscribers(block: Any, port: Pmt) -> Iterator[str]:
    """The aliases of the blocks on an output port."""
    rest = block.message_subscribers(port)
    while pmt.is_pair(rest):
        yield pmt.symbol_to_string(pmt.caar(rest))
        rest = pmt.cdr(rest)


def guard(aliases: Iterable[str], is_safe: Callable[[str], bool], report: Report) -> None:
    """Guard these blocks and those that follow them, up to the next that `is_safe`."""
    wanted = [alias for alias in dict.fromkeys(aliases) if not is_safe(alias)]
    by_alias = _python_blocks() if wanted else {}
    for alias in wanted:
        if (block := by_alias.get(alias)) is None:
            continue
        for handler in block.msg_handlers.values():
            _guard_handler(block, handler.__name__, report)
        ports = block.message_ports_out()
        for place in range(pmt.length(ports)):
            following = subscribers(block, pmt.vector_ref(ports, place))
            wanted += [each for each in following if not (each in wanted or is_safe(each))]


def _python_blocks() -> dict[str, Any]:
    """GNU Radio names a port's subscribers, but has no way from a name to its block."""
    kinds = [gateway_block]
    for kind in kinds:
        kinds += kind.__subclasses__()
    # Not gc.get_objects(): its list would hold the tuples that other threads are still filling.
    found = [each for each in gc.get_referrers(*kinds) if issubclass(type(each), gateway_block)]
    return {block.alias(): block for block in found if "msg_handlers" in vars(block)}


class _Guarded:
    def __init__(self, block_name: str, handler: Callable[[Pmt], None], report: Report) -> None:
        self._block_name, self._handler, self._report = block_name, handler, report

    def __call__(self, message: Pmt) -> None:
        try:
            self._handler(message)
        except Exception as error:
            self._report(self._block_name, error)


def _guard_handler(block: Any, name: str, report: Report) -> None:
    """GNU Radio looks a handler up by its name for each message."""

    def missing(message: Pmt) -> None:
        raise TypeError(f"its handler {name} must be a method of the block")

    if not isinstance(handler := getattr(block, name, missing), _Guarded):
        setattr(block, name, _Guarded(block.name(), handler, report))
