# SPDX-License-Identifier: GPL-3.0-or-later
"""A half-duplex packet station: KISS clients, channel access and the transceiver's PTT."""
