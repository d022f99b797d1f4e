# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/make_grc_blocks.py from templates/turboeq_transmitter.block.yml.in.
id: turboeq_transmitter
label: Turbo Transmitter
category: '[Turbo Equalizer]'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: None
    options: [None]
    option_labels: [uw 2400]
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
-   id: centre
    label: Centre (Hz)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: ${ 'part' if centre is None else 'none' }
-   id: peak
    label: Peak Level
    dtype: raw
    default: None
    options: [None]
    option_labels: [Unit power]
    hide: ${ 'part' if peak is None else 'none' }
-   id: continuous
    label: When Idle
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Send nothing, Send silence]
    hide: ${ 'none' if continuous else 'part' }
-   id: padding
    label: Padding (s)
    category: Advanced
    dtype: real
    hide: part
    default: '0'
-   id: lead_in
    label: Lead-In (s)
    category: Advanced
    hide: ${ 'none' if lead_in else 'part' }
    dtype: real
    default: '0'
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
-   id: length_tag
    label: Length Tag
    dtype: string
    default: packet_len
    category: Advanced
    hide: part

inputs:
-   domain: message
    id: messages

outputs:
-   domain: stream
    dtype: ${ kind.dtype }

asserts:
- ${ sample_rate > 0 }
- ${ peak is None or peak > 0 }
- ${ 0 <= padding <= 60 }
- ${ 0 <= lead_in <= 10 }

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.transmitter(
            ${link},
            ${sample_rate},
            audio=${kind.audio},
            centre=${centre},
            peak=${peak},
            padding=${padding},
            lead_in=${lead_in},
            continuous=${continuous},
            length_tag=${length_tag},
            share=${share},
            max_queue=${max_queue},
        )
    callbacks:
    - set_link(${link})

documentation: |-
    Sends messages in the waveform of a Link Settings block.

    messages: a PDU of octets is one message, of any length. Optional key: tx_time, a tuple of
    whole seconds and a fraction, which becomes the burst's tx_time tag. Such a message goes alone.

    Longest Shared Burst: with uw, messages that are waiting go into one burst of up to this long,
    and come out as separate messages; 0 sends each by itself.

    Longest Queue: new messages are dropped and counted while this much air time is waiting.
    None means no limit. A Stream to Messages block is held back instead.

    Output: each burst has the length tag and tx_sob on its first sample, and tx_eob on its last.
    The output ends when the sender of the PDUs has ended and all is sent.

    Centre: where the signal lies in the stream. The default is 0 for IQ, and for audio 1800 Hz
    per 2400 Bd.

    Peak Level: no sample is larger, whatever the message; use 0.8 for a radio. With Unit power,
    the Channel Emulator's SNR holds as it stands.

    When Idle: send nothing for a USRP or a finite simulation, and silence for a sound card or a
    throttled loopback.

    Padding: silence at either end of a burst, and part of it.

    Lead-In: idle symbols between that silence and the burst. They key a transceiver's VOX, which
    would otherwise cut off the preamble: use 0.3 s.

file_format: 1
