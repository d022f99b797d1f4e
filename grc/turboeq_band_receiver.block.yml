# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/make_grc_blocks.py from templates/turboeq_band_receiver.block.yml.in.
id: turboeq_band_receiver
label: Turbo Band Receiver
category: '[Turbo Equalizer]'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: None
    options: [None, "{'symbol_rate': 2400}"]
    option_labels: [Any, Any at 2400 Bd]
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: kind
    label: Signal
    dtype: enum
    default: iq
    options: [iq, audio]
    option_labels: [Complex IQ, Real audio]
    option_attributes:
        dtype: [complex, float]
        audio: ['False', 'True']
    hide: part
-   id: frequencies
    label: Frequencies (Hz)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Search]
-   id: max_offset
    label: Largest Offset (Hz)
    dtype: real
    default: '500'
    hide: part
-   id: branches
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'none' if branches > 1 else 'part' }
-   id: equalizer
    label: Equalizer
    dtype: raw
    default: "'dfe-ep'"
    options: ["'le-ic'", "'dfe-ep'", "'dfe-app'", "'dfe-papp'", "'dfe-happ'", "'dfe-hard'", "'map'"]
    option_labels: [le-ic, dfe-ep, dfe-app, dfe-papp, dfe-happ, dfe-hard, map]
-   id: turbo_iterations
    label: Turbo Iterations
    dtype: int
    default: '7'
-   id: workers
    label: Cores
    dtype: raw
    default: None
    options: [None]
    option_labels: [All]
    hide: part
-   id: max_channels
    label: Most Signals
    dtype: int
    default: '256'
    hide: part
-   id: verbose
    label: Print Reports
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: live
    label: Live Source
    category: Radio
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if live else 'part' }
-   id: max_backlog
    label: Longest Backlog (s)
    category: Radio
    dtype: real
    default: '8'
    hide: ${ 'part' if live else 'all' }
-   id: record
    label: Record To
    category: Radio
    dtype: file_save
    default: "''"
    hide: ${ 'none' if record else 'part' }
-   id: all_ports
    label: Show All Ports
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: more
    label: Other Options
    dtype: raw
    default: '{}'
    hide: part

inputs:
-   domain: stream
    dtype: ${ kind.dtype }
    multiplicity: ${ branches }

outputs:
-   domain: message
    id: messages
    optional: true
-   domain: message
    id: payloads
    optional: true
-   domain: message
    id: damaged
    optional: true
    hide: ${ not all_ports }
-   domain: message
    id: reports
    optional: true
    hide: ${ not all_ports }

asserts:
- ${ sample_rate > 0 }
- ${ 0 <= max_offset <= 500 }
- ${ 1 <= branches <= 8 }
- ${ max_backlog >= 0.1 }
- ${ 0 <= turbo_iterations <= 200 }
- ${ 1 <= max_channels <= 4096 }

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.band_receiver(
            ${link},
            ${sample_rate},
            audio=${kind.audio},
            frequencies=${frequencies},
            max_offset=${max_offset},
            branches=${branches},
            workers=${workers},
            max_channels=${max_channels},
            live=${live},
            max_backlog=${max_backlog},
            record=${record},
            verbose=${verbose},
            equalizer=${equalizer},
            turbo_iterations=${turbo_iterations},
            **(${more}),
        )

documentation: |-
    Finds every transmission in wide IQ or audio, and decodes them all at the same time. Connect
    it straight to a radio. When its input ends, it decodes what it has heard and then ends too.

    Frequencies: a list of centres to listen on in place of the search, in Hz from the middle of
    the stream, or audio carriers. Each signal may be off its centre by the Largest Offset.

    Cores: the processes that decode. Most Signals: how many the search may examine and follow
    at once, which bounds the memory.

    Live Source: for a radio or a sound card, which must never be held up. When the block falls
    behind it lowers its iterations, then examines no new signals, then gives transmissions up,
    and at the Longest Backlog drops samples. It says so each time.

    Record To: a file ending in .sigmf-meta, with an annotation for each burst.

    Outputs, with the keys of the Turbo Receiver's, and all signals among each other:
      messages: the octets of each whole message.
      payloads: octets as soon as they are decoded.
      damaged: each message that is not whole.
      reports: an empty PDU after each burst.
    Every PDU has the key frequency. With a radio's tags, all but payloads also have
    radio_frequency and utc.

file_format: 1
