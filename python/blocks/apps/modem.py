# SPDX-License-Identifier: GPL-3.0-or-later
"""A half-duplex packet modem on a sound card or a radio. It speaks KISS over TCP until Ctrl-C."""

import argparse
import ipaddress
from collections.abc import Sequence
from contextlib import closing, suppress
from typing import Any

from gnuradio import gr

from turboeq.options import equalizer_options, waveform_options
from turboeq.station.half_duplex import AccessSettings
from turboeq.station.kiss_server import DEFAULT_PORT, LOOPBACK
from turboeq.station.ptt import RIGCTLD_PORT
from turboeq.support.errors import InputError
from turboeq.support.terminal import EXIT_UNUSABLE, report
from turboeq.turbo import RECEIVER_DEFAULTS

from ..modem import modem
from . import devices, sending
from .program import report_counts, run_interruptibly, run_program

_ACCESS = {
    "time_limit": "never keyed for longer",
    "tail": "keyed and deaf after a burst",
    "backoff": "the longest random wait on a clear channel",
    "max_queue": "of air time may wait",
}
_SINK_OPTIONS = {"device": "ARGS", "gain": "DB", "antenna": "NAME"}


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("turboeq_modem", description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--kiss-port", type=int, default=DEFAULT_PORT, metavar="N", help="default: %(default)s")
    add("--kiss-host", default=LOOPBACK, metavar="ADDRESS", help="to listen on (default: loopback)")
    add(
        "--rigctld",
        nargs="?",
        const=LOOPBACK,
        metavar="HOST:PORT",
        help=f"key through Hamlib, not by VOX; by itself it means {LOOPBACK}:{RIGCTLD_PORT}",
    )
    add("--quiet", action="store_true", help="report faults only, not each burst and packet")
    _add_access_arguments(parser.add_argument_group("sharing the channel"))
    sending.add_arguments(parser)
    devices.add_arguments(parser)
    add = parser.add_argument_group(
        "the sending side, whose device is by default the same"
    ).add_argument
    for name, metavar in _SINK_OPTIONS.items():
        add(f"--tx-{name}", type=float if name == "gain" else str, metavar=metavar)
    waveform_options.add_arguments(parser)
    equalizer_options.add_arguments(parser)
    return run_program(parser, run, argv)


def _add_access_arguments(group: Any) -> None:
    defaults = AccessSettings()
    for name, text in _ACCESS.items():
        group.add_argument(
            f"--{name.replace('_', '-')}",
            type=float,
            default=getattr(defaults, name),
            metavar="SECONDS",
            help=f"{text} (default: %(default)g)",
        )
    group.add_argument(
        "--busy-level",
        type=lambda text: None if text.lower() == "off" else float(text),
        default=defaults.busy_level,
        metavar="DB",
        help="over the noise, at which the channel is busy, or off (default: %(default)g)",
    )


def run(args: argparse.Namespace) -> int:
    sink_args = _for_sink(args)
    devices.planned(sink_args)
    # Every setting is tried before a device is opened.
    _modem(args, devices.planned(args)).close()
    source, sink = devices.open_source(args, 1), devices.open_sink(sink_args, by_length=True)
    if source.sample_rate != sink.sample_rate:
        rates = f"{source.sample_rate:g} and {sink.sample_rate:g}"
        raise InputError(f"the two devices run at {rates} samples/s: give a --rate that both have")
    with closing(_modem(args, sink)) as station:
        graph = gr.top_block("turboeq_modem")
        graph.connect(source.block, station, sink.block)
        _announce(station, args)
        with suppress(KeyboardInterrupt):
            run_interruptibly(graph)
            station.faults.report("errors", "the radio or sound card has stopped")
    report_counts(station.traffic() | station.counts())
    return EXIT_UNUSABLE if station.counts()["errors"] else 0


def _for_sink(args: argparse.Namespace) -> argparse.Namespace:
    """A receiver's gain and antenna never go for the transmitter."""
    own = {name: getattr(args, f"tx_{name}") for name in _SINK_OPTIONS}
    own["device"] = args.device if args.tx_device is None else args.tx_device
    return argparse.Namespace(**vars(args) | own)


def _modem(args: argparse.Namespace, device: devices.Device) -> modem:
    return modem(
        waveform_options.settings(args),
        device.sample_rate,
        audio=device.audio,
        centre=device.centre,
        length_tag=devices.LENGTH_TAG,
        verbose=not args.quiet,
        **{
            name: getattr(args, name)
            for name in ("kiss_port", "kiss_host", "rigctld", "busy_level", *_ACCESS)
        },
        **sending.keying(args, by_vox=device.audio and not args.rigctld),
        **vars(equalizer_options.settings(args, RECEIVER_DEFAULTS)),
    )


def _announce(station: modem, args: argparse.Namespace) -> None:
    assert station.kiss_address is not None
    host, port = station.kiss_address
    keying = "rigctld" if args.rigctld else "VOX" if args.radio == "audio" else "its bursts"
    report(f"KISS on {host} port {port}; the radio is keyed by {keying}; Ctrl-C ends it")
    if not ipaddress.ip_address(host).is_loopback:
        report("KISS has no password: whoever can reach that port can transmit")
