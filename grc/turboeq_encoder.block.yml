# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/make_grc_blocks.py from templates/turboeq_encoder.block.yml.in.
id: turboeq_encoder
label: Turbo Encoder
category: '[Turbo Equalizer]'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: None
    options: [None]
    option_labels: [uw 2400]
-   id: share
    label: Longest Shared Burst (s)
    category: Advanced
    dtype: real
    default: '30'
    hide: part
-   id: max_queue
    label: Longest Queue (s)
    category: Advanced
    dtype: raw
    hide: part
    default: '600'

inputs:
-   domain: message
    id: messages

outputs:
-   domain: message
    id: bits

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.encoder(${link}, share=${share}, max_queue=${max_queue})
    callbacks:
    - set_link(${link})

documentation: |-
    The first stage of a transmitter: the link's check, code and interleaver. It sends every
    built-in waveform, and a link of your own.

    messages: a PDU of octets is one message, of any length. Optional key: tx_time, a tuple of
    whole seconds and a fraction, which becomes the burst's tx_time tag. Such a message goes alone.

    Longest Shared Burst: with uw, messages that are waiting go into one burst of up to this long,
    and come out as separate messages; 0 sends each by itself.

    Longest Queue: new messages are dropped and counted while this much air time is waiting.
    None means no limit. A Stream to Messages block is held back instead.

    bits: one PDU for each burst, with a bit in each octet. Keys: header (octets; none in the
    standards), symbol_rate, mode, burst (its number in the message), and those of the message. All
    but uw also have waveform, and a link of your own its modulation, word_length and word_spacing.
    superframes and agc_blocks are there if the link sets them.

file_format: 1
