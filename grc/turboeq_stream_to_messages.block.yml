# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/make_grc_blocks.py from templates/turboeq_stream_to_messages.block.yml.in.
id: turboeq_stream_to_messages
label: Stream to Messages
category: '[Turbo Equalizer]'
flags: [python]

parameters:
-   id: length
    label: Length (octets)
    dtype: int
    default: '1024'
-   id: length_tag
    label: Length Tag
    dtype: string
    default: packet_len
    hide: part

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: message
    id: messages

asserts:
- ${ 1 <= length <= 2**26 }

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.stream_to_messages(
            ${length},
            length_tag=${length_tag},
        )

documentation: |-
    Cuts a stream of octets into messages. What is left when the stream ends is the last one. No
    size needs a larger buffer, and a Turbo Transmitter or Encoder holds the stream back, so a
    file of any size or an endless source is safe.

    A message has Length octets, unless a Length Tag on its first octet gives another number.

    messages: PDUs of octets. Keys: the other tags on the first octet.

file_format: 1
