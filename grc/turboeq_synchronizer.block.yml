# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/make_grc_blocks.py from templates/turboeq_synchronizer.block.yml.in.
id: turboeq_synchronizer
label: Burst Synchronizer and Deframer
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
-   id: centre
    label: Centre (Hz)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: ${ 'part' if centre is None else 'none' }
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
-   id: known_channel
    label: Known Channel
    dtype: name
    default: ''
    hide: ${ 'none' if known_channel else 'part' }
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
-   id: max_frames
    label: Frames in Flight
    category: Advanced
    dtype: int
    default: '4'
    hide: part
-   id: timeout
    label: Timeout (s)
    category: Advanced
    dtype: real
    default: '5'
    hide: part

inputs:
-   domain: stream
    dtype: ${ kind.dtype }
    multiplicity: ${ branches }
-   domain: message
    id: decoded

outputs:
-   domain: message
    id: frames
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
- ${ 0 <= max_offset <= 500 }
- ${ 1 <= branches <= 8 }
- ${ max_backlog >= 0.1 }
- ${ 1 <= max_frames <= 256 }
- ${ timeout >= 0.01 }

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.synchronizer(
            ${link},
            ${sample_rate},
            audio=${kind.audio},
            centre=${centre},
            max_offset=${max_offset},
            branches=${branches},
            live=${live},
            max_backlog=${max_backlog},
            record=${record},
            verbose=${verbose},
            known_channel=${ 'self.' + known_channel if known_channel else None },
            max_frames=${max_frames},
            timeout=${timeout},
        )
    callbacks:
    - set_link(${link})

documentation: |-
    Finds transmissions, sends their frames round the message loop, and puts what comes back
    together. It gives the same bits as the Turbo Receiver. Join the ports of the same name:
      frames -> SISO Equalizer -> Soft Demapper -> SISO Decoder,
      the decoder's priors -> the equalizer, and its decoded -> this block.

    frames: two complex samples a symbol, one antenna after another. Keys, which stay with the
    frame round the loop: record, frame, iteration, time, waveform, mode, branches.

    decoded: the SISO Decoder's bits. Key: record.

    Frames in Flight: the most that are out at once. They count as lost when nothing has moved in
    the loop for the Timeout.

    Link: a Link Settings block. With Any, it finds the waveform, the mode and the symbol rate
    itself, at several times the cost. For a waveform that an Import block registers, type
    turboeq.LinkSettings(waveform=NAME).

    Centre: where the signal lies in the stream. The default is 0 for IQ, and for audio 1800 Hz
    per 2400 Bd. The signal may be off it by the Largest Offset. With both at their defaults, audio is
    searched wherever the signal lies.

    Antennas: one input for each, equalized jointly. They must share a sample clock.

    Known Channel: for experiments, the ID of the HF Channel Emulator that feeds this block. Its
    paths, frequency and clock then take the place of their estimates. One antenna only.

    Live Source: for a radio or a sound card, which must never be held up. When the receiver falls
    behind it first lowers its iterations, and at the Longest Backlog it drops samples and says
    so. An rx_time jump counts as lost samples, and a new rx_freq as a new signal.

    Record To: a file ending in .sigmf-meta, with an annotation for each burst. An earlier file is
    never replaced: the new one gets a number.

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
