# SPDX-License-Identifier: GPL-3.0-or-later
id: turboeq_recording_source
label: Recording Source
category: '[Turbo Equalizer]'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open
-   id: sample_rate
    label: Output Rate (Hz)
    dtype: real
    default: samp_rate
-   id: centre
    label: Centre in the File (Hz)
    category: Advanced
    dtype: raw
    default: None
    options: [None]
    option_labels: [Find]
    hide: part
-   id: format
    label: Format
    category: Advanced
    dtype: raw
    default: None
    options: [None]
    option_labels: [From the file]
    hide: part
-   id: recorded_rate
    label: Rate of the File (Hz)
    category: Advanced
    dtype: raw
    default: None
    options: [None]
    option_labels: [From the file]
    hide: part

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ len(path) > 0 }
- ${ sample_rate > 0 }

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.recording_source(
            ${path},
            ${sample_rate},
            centre=${centre},
            format=${format},
            recorded_rate=${recorded_rate},
        )

documentation: |-
    Plays a recording once, as complex baseband at the Output Rate: WAV, FLAC, Ogg, MP3, M4A, SigMF,
    File Meta Sink or raw, audio or IQ, at any rate. Gaps in it become rx_time jumps.

    Centre in the File: 1800 Hz in audio, and searched for in IQ, unless it is given.

    Format and Rate of the File: for raw samples, as 's16', 'cf32' or 'cu8'.

file_format: 1
