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

inputs:
-   domain: message
    id: messages

outputs:
-   domain: message
    id: bits

asserts:
- ${ link is None or link.waveform == 'uw' }

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.encoder(${link})
    callbacks:
    - set_link(${link})

documentation: |-
    The first stage of the native (uw) transmitter: CRC, LDPC code, scrambler and interleaver. The
    standard waveforms are sent with the Turbo Transmitter.

    messages: a PDU of octets is one message, of any length. Optional key: tx_time, a tuple of
    whole seconds and a fraction, which becomes the burst's tx_time tag.

    bits: one PDU for each burst, with a bit in each octet. Keys: header (10 octets), symbol_rate,
    mode, burst (its number in the message), and those of the message.

file_format: 1
