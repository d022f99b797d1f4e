# SPDX-License-Identifier: GPL-3.0-or-later
id: turboeq_hfdl_listener
label: HFDL Listener
category: '[Turbo Equalizer]'
flags: [python]

parameters:
-   id: form
    label: Form
    dtype: string
    default: text
    options: [text, json]
    option_labels: [Text, JSON lines]
-   id: path
    label: Append To
    dtype: file_save
    default: '-'
-   id: frequency
    label: Radio Frequency (Hz)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Unknown]
-   id: live
    label: Times
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [From the first sample, By the clock]

inputs:
-   domain: message
    id: messages

outputs:
-   domain: message
    id: lines
    optional: true

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.hfdl_listener(${form}, ${path}, **{'frequency': ${frequency}, 'live': ${live}})

documentation: |-
    Says what HFDL's bursts hold: squitters, log-ons, positions and ACARS messages, and the rest as
    hex. JSON lines have dumphfdl's keys.

    messages: connect both the messages and the damaged port of a receiver, since a damaged burst
    may hold good LPDUs. Nothing that fails its check is shown.

    lines: each record as a PDU of UTF-8, for a Socket PDU block.

    Append To: a file, - for standard output, or empty for neither.

    Radio Frequency: what 0 Hz of the receiver's input stands for. With it, each record names its
    channel.

file_format: 1
