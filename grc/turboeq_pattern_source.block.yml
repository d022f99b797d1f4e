# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/make_grc_blocks.py from templates/turboeq_pattern_source.block.yml.in.
id: turboeq_pattern_source
label: Test Pattern Source
category: '[Turbo Equalizer]'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: None
    options: [None]
    option_labels: [uw 2400]
-   id: seconds
    label: Length (s)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Endless]
-   id: message_seconds
    label: Message (s)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: ${ 'part' if message_seconds is None else 'none' }

outputs:
-   domain: message
    id: messages

asserts:
- ${ seconds is None or seconds > 0 }
- ${ message_seconds is None or message_seconds > 0 }

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.pattern_source(${link}, ${seconds}, message_seconds=${message_seconds})
    callbacks:
    - set_link(${link})

documentation: |-
    Sends the test pattern that the Error Counter locks to, on this machine or another.

    Link: the sender's Link Settings, by which the messages are sized.

    Length: the seconds of payload in all, at the mode's bit rate. The pattern states it, so that
    the counter also knows what was lost at the end. The flowgraph then ends.

    Message: the seconds of payload in each burst; by default 10, or more with a long interleaver.
    A receiver can join, and a new mode takes effect, at the next burst.

    messages: PDUs of octets, as fast as a Turbo Transmitter or a Turbo Encoder takes them. To any
    other block, an endless pattern goes in real time.

file_format: 1
