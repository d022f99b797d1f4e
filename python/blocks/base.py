# SPDX-License-Identifier: GPL-3.0-or-later
"""What makes a Python block safe to run: no exception escapes, and no message is left behind."""

import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pmt
from gnuradio import gr
from numpy.typing import NDArray

from turboeq.support.errors import InputError

from .faults import Counting, Faults
from .neighbours import guard, subscribers
from .pdus import Pdu, Pmt, make_pdu

DEFAULT_SAMPLE_RATE = 9600.0
WORK_DONE = -1

_SYSTEM = pmt.intern("system")
_DONE = pmt.cons(pmt.intern("done"), pmt.from_long(1))
_WAKE = pmt.cons(pmt.intern("wake"), pmt.PMT_NIL)
# A block of ours holds back while this many of its messages wait at another.
_CONGESTED = 3

_by_alias: "weakref.WeakValueDictionary[str, Block]" = weakref.WeakValueDictionary()


class Block(gr.basic_block, Counting):
    """Takes over the system port, so that "done" ends the block only once it has finished.

    Input port ``x`` is served by the method ``on_x(pdu)``, which raises InputError for a
    malformed PDU.
    """

    def __init__(
        self,
        name: str,
        *,
        inputs: Sequence[str] = (),
        outputs: Sequence[str] = (),
        in_sig: Any = None,
        out_sig: Any = None,
        faults: Faults | None = None,
    ) -> None:
        super().__init__(name=f"turboeq_{name}", in_sig=in_sig, out_sig=out_sig)
        self.faults = faults or Faults(name)
        self.upstream_done = self.ran_to_end = self._wake_posted = self._has_guarded = False
        self.message_inputs = {port: pmt.intern(port) for port in inputs}
        self.message_outputs = {port: pmt.intern(port) for port in outputs}
        self._waiting: frozenset[Block] = frozenset()
        for port, symbol in self.message_inputs.items():
            self.message_port_register_in(symbol)
            self.set_msg_handler(symbol, self._handler(port))
        for symbol in self.message_outputs.values():
            self.message_port_register_out(symbol)
        self.set_msg_handler(_SYSTEM, self._on_system)
        _by_alias[self.alias()] = self

    def advance(self) -> None:
        """Do what can be done, after a message or `wake`."""
        if self.upstream_done:
            self.finish()

    def queued(self) -> int:
        """The messages that this block has yet to start on."""
        return self._at_ports()

    def has_full_ports(self) -> bool:
        return self._at_ports() >= _CONGESTED

    def is_congested(self) -> bool:
        """Whether a block of ours that feeds this one should hold back."""
        return self.queued() >= _CONGESTED

    @property
    def holds_a_sender(self) -> bool:
        return bool(self._waiting)

    def is_idle(self) -> bool:
        """Whether it would start on a message at once. It wakes its senders when it becomes so."""
        return not self.queued()

    def publish(self, port: str, keys: Mapping[str, object], values: NDArray | bytes = b"") -> None:
        if self.is_connected(port):
            if not self._has_guarded:
                self._guard_neighbours()
            self.message_port_pub(self.message_outputs[port], make_pdu(keys, values))

    def is_connected(self, port: str) -> bool:
        return not pmt.is_null(self.message_subscribers(self.message_outputs[port]))

    def must_wait(self, port: str, *, until_idle: bool = False) -> bool:
        """Whether a block of ours on this port has enough to do. It will then wake this one."""
        readers = [reader for reader in self._readers(port) if reader and not reader.ran_to_end]
        for reader in readers:
            reader._waiting |= {self}
        if until_idle:
            return not all(reader.is_idle() for reader in readers)
        return any(reader.is_congested() for reader in readers)

    def can_be_held(self, port: str) -> bool:
        """Whether `must_wait` can ever be true: GNU Radio's own blocks take all that comes."""
        return any(self._readers(port))

    def is_unheard(self, port: str) -> bool:
        """Whether all blocks on this port have ended. GNU Radio does not pass that upstream."""
        readers = self._readers(port)
        return bool(readers) and all(reader and reader.ran_to_end for reader in readers)

    def wake(self) -> None:
        """Have this block look for work. Any thread may call this."""
        if not self._wake_posted:
            self._wake_posted = True
            self.to_basic_block()._post(_SYSTEM, _WAKE)

    def wake_senders(self) -> None:
        for sender in self._waiting:
            sender.wake()

    def finish(self) -> None:
        """End a block that has no streams."""
        self.system_handler(_DONE)

    def post_done(self) -> None:
        """Tell it that no more messages will come. Any thread may call this."""
        self.to_basic_block()._post(_SYSTEM, _DONE)

    def end_senders(self) -> None:
        """End the blocks of ours that feed this one: in a broken cycle, nothing else would."""
        known = [block for reference in _by_alias.valuerefs() if (block := reference())]
        ended: list[Block] = [self]
        for reader in ended:
            for block in known:
                readers = (each for port in block.message_outputs for each in block._readers(port))
                if block not in ended and reader in readers:
                    ended.append(block)
                    block.post_done()

    def serve_inputs(self) -> bool:
        """Handle the messages that are waiting, and return whether there were any."""
        served = False
        for port, symbol in self.message_inputs.items():
            while self.nmsgs(symbol):
                self._receive(port, self.delete_head_nowait(symbol))
                served = True
        return served

    def start(self) -> bool:
        if self.ran_to_end:
            # In a cycle, the last run's "done" comes round once more after the block has ended.
            while self.nmsgs(_SYSTEM):
                self.delete_head_nowait(_SYSTEM)
            self.upstream_done = self.ran_to_end = False
        _by_alias[self.alias()] = self
        self._wake_posted = self._has_guarded = False
        self.wake()
        return True

    def stop(self) -> bool:
        self.ran_to_end = self.finished() or self.detail().done()
        self.wake_senders()
        return True

    def _at_ports(self) -> int:
        return sum(map(self.nmsgs, self.message_inputs.values()))

    def _readers(self, port: str) -> "list[Block | None]":
        return [_by_alias.get(alias) for alias in subscribers(self, self.message_outputs[port])]

    def _guard_neighbours(self) -> None:
        """Not at the start, when the blocks of ours may not yet be known by their aliases."""
        self._has_guarded = True
        ports = self.message_outputs.values()
        aliases = [alias for port in ports for alias in subscribers(self, port)]
        guard(aliases, _by_alias.__contains__, self._on_neighbours_error)

    def _on_neighbours_error(self, name: str, error: Exception) -> None:
        self.faults.report("errors", f"the block {name} failed on a PDU: {error}", trace=True)

    def _handler(self, port: str) -> Callable[[Pmt], None]:
        def handler(message: Pmt) -> None:
            self._receive(port, message)
            self._advance_safely()
            self.wake_senders()

        # GNU Radio looks a handler up by its name.
        handler.__name__ = f"_handle_{port}"
        setattr(self, handler.__name__, handler)
        return handler

    def _receive(self, port: str, message: Pmt) -> None:
        try:
            getattr(self, f"on_{port}")(Pdu.parse(message))
        except InputError as error:
            self.faults.report("malformed", f"ignored a PDU on the port {port}: {error}")
        except Exception as error:
            self.faults.error(f"failed on a PDU on the port {port}", error)

    def _on_system(self, message: Pmt) -> None:
        if pmt.eq(message, _WAKE):
            self._wake_posted = False
        elif pmt.is_pair(message) and pmt.eq(pmt.car(message), pmt.car(_DONE)):
            self.serve_inputs()
            self.upstream_done = True
        self._advance_safely()

    def _advance_safely(self) -> None:
        try:
            self.advance()
        except Exception as error:
            self.faults.error("stopped", error)
            self.finish()


class StreamBlock(Block):
    """A block with a stream. An error in its `transfer` ends it, and with it the flowgraph."""

    def advance(self) -> None:
        """The scheduler calls `transfer` after every message."""

    def transfer(self, inputs: list[NDArray], outputs: list[NDArray]) -> int:
        """As ``general_work``."""
        raise NotImplementedError

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def general_work(self, inputs: list[NDArray], outputs: list[NDArray]) -> int:
        try:
            return self.transfer(inputs, outputs)
        except Exception as error:
            self.faults.error("stopped", error)
            return WORK_DONE


def expose_ports(
    outer: Any, inner: Any, *, inputs: Iterable[str] = (), outputs: Iterable[str] = ()
) -> None:
    """Give a hierarchical block these message ports of a block within it."""
    for port in inputs:
        outer.message_port_register_hier_in(port)
        outer.msg_connect(outer, port, inner, port)
    for port in outputs:
        outer.message_port_register_hier_out(port)
        outer.msg_connect(inner, port, outer, port)


def keep_buffer_size(block: Any) -> None:
    """GNU Radio 3.10.5 keeps a buffer's size as its maximum, which shrinks it at a restart."""
    block.set_max_output_buffer(0, -1)
