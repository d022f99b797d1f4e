# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole messages out of events."""

import pytest

from turboeq import MessageReport, Payload
from turboeq.reception.messages import MessageGatherer


@pytest.mark.parametrize(("limit", "kept"), [(10, 10), (60, 60), (None, 60)])
def test_an_endless_message_is_kept_only_up_to_a_limit(limit, kept):
    gatherer = MessageGatherer(limit)
    for offset in range(0, 60, 6):
        gatherer.add(Payload(message=0, offset=offset, data=b"abcdef"))
    message = gatherer.add(MessageReport(message=0, length=60, missing=()))
    assert message.data == (10 * b"abcdef")[:kept] and message.whole == (kept == 60)
