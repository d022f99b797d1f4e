# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/make_grc_blocks.py from templates/turboeq_modem.block.yml.in.
id: turboeq_modem
label: Packet Modem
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
-   id: kiss_port
    label: KISS Port
    dtype: raw
    default: '8001'
-   id: kiss_host
    label: KISS Address
    dtype: string
    default: 127.0.0.1
    hide: ${ 'part' if kiss_host == '127.0.0.1' else 'none' }
-   id: rigctld
    label: rigctld (Host:Port)
    dtype: string
    default: ''
-   id: verbose
    label: Print Reports
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: all_ports
    label: Show All Ports
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: peak
    label: Peak of Full Scale
    dtype: real
    default: '0.8'
-   id: backoff
    label: Longest Backoff (s)
    category: Channel Access
    dtype: real
    default: '4'
    hide: part
-   id: busy_level
    label: Busy Level (dB)
    category: Channel Access
    dtype: raw
    default: '3'
    hide: part
-   id: time_limit
    label: Time Limit (s)
    category: Channel Access
    dtype: real
    default: '60'
    hide: part
-   id: tail
    label: Tail (s)
    category: Channel Access
    dtype: real
    default: '0.3'
    hide: part
-   id: seed
    label: Seed of the Backoff
    category: Channel Access
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: part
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
    default: '120'
-   id: padding
    label: Padding (s)
    category: Advanced
    dtype: real
    hide: part
    default: '0.1'
-   id: lead_in
    label: Lead-In (s)
    category: Advanced
    hide: ${ 'none' if lead_in else 'part' }
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
-   id: length_tag
    label: Length Tag
    dtype: string
    default: packet_len
    category: Advanced
    hide: part
-   id: more
    label: Other Options
    dtype: raw
    default: '{}'
    hide: part
    category: Advanced

inputs:
-   domain: stream
    dtype: ${ kind.dtype }
-   domain: message
    id: packets
    optional: true

outputs:
-   domain: stream
    dtype: ${ kind.dtype }
-   domain: message
    id: messages
    optional: true
-   domain: message
    id: payloads
    optional: true
-   domain: message
    id: monitor
    optional: true
-   domain: message
    id: decisions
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
- ${ 0 < peak <= 1 }
- ${ kiss_port is None or 0 <= kiss_port <= 65535 }
- ${ time_limit >= 1 }

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.modem(
            ${link},
            ${sample_rate},
            audio=${kind.audio},
            centre=${centre},
            peak=${peak},
            padding=${padding},
            lead_in=${lead_in},
            share=${share},
            length_tag=${length_tag},
            kiss_port=${kiss_port},
            kiss_host=${kiss_host},
            rigctld=${rigctld},
            time_limit=${time_limit},
            tail=${tail},
            backoff=${backoff},
            busy_level=${busy_level},
            max_queue=${max_queue},
            seed=${seed},
            verbose=${verbose},
            **${more},
        )

documentation: |-
    A half-duplex packet modem for uw, between a radio's or a sound card's source and its sink. It
    listens before it talks, and ignores its own echo. Its input is its clock, and must run all the
    time. Its output has tagged bursts, and nothing between them.

    KISS Port: where programs connect over TCP; None for no server. KISS has no password, so whoever
    can reach the KISS Address can transmit.

    rigctld: Hamlib's daemon, as 127.0.0.1:4532, to key a transceiver. Leave it empty for VOX or an
    SDR. The Lead-In is by default 0.3 s for audio with VOX, and otherwise 0.

    Longest Backoff: before a burst, the channel must be clear for a random time up to this. It is
    busy while a uw burst is followed, or its power lies the Busy Level over the noise (None: never).

    Time Limit: the transceiver is never keyed for longer. Tail: after a burst it stays keyed and
    deaf for this long, which must cover the delay of the sound card.

    Longest Shared Burst: with uw, messages that are waiting go into one burst of up to this long,
    and come out as separate messages; 0 sends each by itself.

    Longest Queue: new messages are dropped and counted while this much air time is waiting.

    Other Options: a dictionary of further arguments of the Turbo Receiver.

    packets: a PDU of octets is sent like a client's packet.

    Outputs, all in the order of the signal:
      messages: the octets of each whole message. Keys: message (its number), length, start (in
        seconds), frequency, waveform, mode, snr_db.
      payloads: octets as soon as they are decoded; for uw, only those whose CRC held. Keys:
        message, offset.
      monitor: for the Turbo Dashboard, each frame's last equalized symbols. Keys: frame,
        first_symbols, first_error_rate, last_error_rate, passes, blocks, lost_blocks, response,
        delays, delay_step, burst_start, start, time, conditions, since.
      decisions: for the Error Counter, the message bits after every pass, right or wrong. Keys:
        pieces, passes, in_blocks, bit_rate, burst_start, start, stop, time, conditions, since, last.
      damaged: each message that is not whole, with zeros for lost octets. Keys: the same, and
        missing (start and stop of each gap), fault.
      reports: an empty PDU after each burst. Keys: waveform, mode, symbol_rate, start, duration,
        inverted, frequency, frequency_offset, clock_ppm, snr_db, delay_spread_ms, doppler_spread,
        passes, max_passes, blocks, lost_blocks, fault; and as vectors of dictionaries, paths,
        discontinuities and interference.

file_format: 1
