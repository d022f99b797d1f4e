# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/make_grc_blocks.py from templates/turboeq_messages_to_stream.block.yml.in.
id: turboeq_messages_to_stream
label: Messages to Stream
category: '[Turbo Equalizer]'
flags: [python]

parameters:
-   id: length_tag
    label: Length Tag
    dtype: string
    default: packet_len

inputs:
-   domain: message
    id: messages

outputs:
-   domain: stream
    dtype: byte

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.messages_to_stream(length_tag=${length_tag})

documentation: |-
    Lays PDUs end to end as a tagged stream, for a File Sink or any tagged-stream block. No size
    needs a larger buffer.

    messages: PDUs of octets. Their keys become tags on the first octet, beside the Length Tag.

file_format: 1
