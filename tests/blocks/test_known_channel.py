# SPDX-License-Identifier: GPL-3.0-or-later
"""An emulator block hands its true channel to a receiver."""

import pytest
from gnuradio import blocks, turboeq
from gnuradio.turboeq.records import find

from flowgraphs import RATE, Graph, octets, signal, source, unchanged

# The words come 0.8 s apart, which is far too seldom to follow this fading.
LINK = turboeq.LinkSettings(modulation="qpsk", word_length=64, word_spacing=2050)


@pytest.mark.parametrize(("kind", "known"), [("block", True), ("loop", True), ("block", False)])
def test_fading_that_the_words_cannot_show_is_decoded_only_if_it_is_known(kind, known):
    graph, data = Graph(), octets(3 * 252)
    channel = turboeq.channel_emulator(RATE, "1ms/10Hz", snr_db=9, frequency_offset=30, seed=1)
    options = {"turbo_iterations": 1} if kind == "block" else {}
    front = graph.receiver(kind, LINK, known_channel=channel if known else None, **options)
    graph.connect(source(signal([data], LINK)), channel, front)
    messages = graph.store(front, "messages")
    graph.run()
    assert messages.data == [data] * known


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: {"known_channel": "channel"}, "must be a channel_emulator block"),
        (lambda: {"known_channel": turboeq.channel_emulator(troubles="slip:at=1", seed=1)}, "slip"),
        (lambda: {"known_channel": turboeq.channel_emulator(seed=1), "branches": 2}, "one branch"),
    ],
)
def test_a_channel_that_cannot_be_known_is_refused(make, cause):
    with pytest.raises(turboeq.InputError, match=cause):
        turboeq.receiver(**make())


@pytest.mark.parametrize(
    ("audio", "gain", "is_known"), [(False, 1, True), (True, 1, True), (False, 3, False)]
)
def test_the_noise_level_is_known_too_unless_a_gain_has_changed_it(audio, gain, is_known):
    levels = []

    def note_level(pdu):
        (channel,) = find(pdu, "symbols").state.channels
        levels.append(channel.noise.level / (gain * channel.observation.scale) ** 2)
        return [unchanged(pdu)]

    graph, channel = Graph(), turboeq.channel_emulator(RATE, snr_db=10, audio=audio, seed=1)
    amplifier = (blocks.multiply_const_ff if audio else blocks.multiply_const_cc)(gain)
    front = graph.loop(LINK, audio=audio, known_channel=channel, changes={"symbols": note_level})
    graph.connect(source(signal([b"x"], LINK, audio=audio)), channel, amplifier, front)
    graph.run()
    # The SNR is in 3 kHz, and a frame has 4800 samples a second.
    assert levels[0] == pytest.approx(0.16, rel=0.15)
    assert (levels[0] == pytest.approx(0.16, rel=1e-5)) == is_known
