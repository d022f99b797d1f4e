# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that shape a burst for a radio, in both programs that send."""

import argparse
from typing import Any

from turboeq.streaming.keying import RADIO_PADDING, RADIO_PEAK, VOX_LEAD_IN
from turboeq.streaming.transmit_queue import DEFAULT_SHARE
from turboeq.support.errors import check_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("bursts").add_argument
    add("--peak", type=float, default=RADIO_PEAK, help="of full scale (default: %(default)s)")
    add(
        "--padding",
        type=float,
        default=RADIO_PADDING,
        metavar="SECONDS",
        help="of silence around a burst (default: %(default)s)",
    )
    add(
        "--lead-in",
        type=float,
        metavar="SECONDS",
        help=f"of idle symbols before a burst (default: {VOX_LEAD_IN} where VOX keys, else 0)",
    )
    add(
        "--share",
        type=float,
        default=DEFAULT_SHARE,
        metavar="SECONDS",
        help="waiting messages share a uw burst of up to this; 0 for never (default: %(default)g)",
    )


def keying(args: argparse.Namespace, *, by_vox: bool) -> dict[str, Any]:
    """The options as a block's arguments."""
    return {
        "peak": check_number(args.peak, "--peak", 1e-6, 1),
        "padding": args.padding,
        "share": args.share,
        "lead_in": VOX_LEAD_IN * by_vox if args.lead_in is None else args.lead_in,
    }
