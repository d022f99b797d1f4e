# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio cannot hold a sender of messages back, so a queue of them needs a limit."""

from ..reception.messages import MAX_MESSAGE_OCTETS

MAX_QUEUED_OCTETS = 2 * MAX_MESSAGE_OCTETS
OCTETS_PER_ENTRY = 1024
