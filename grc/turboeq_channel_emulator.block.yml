# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/make_grc_blocks.py from templates/turboeq_channel_emulator.block.yml.in.
id: turboeq_channel_emulator
label: HF Channel Emulator
category: '[Turbo Equalizer]'
flags: [python]

parameters:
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
-   id: profile
    label: Profile
    dtype: raw
    default: "'ccir-poor'"
    options: ["'awgn'", "'ccir-good'", "'ccir-moderate'", "'ccir-poor'", "'ccir-flutter'",
        "'itu-low-quiet'", "'itu-low-moderate'", "'itu-low-disturbed'", "'itu-mid-quiet'",
        "'itu-mid-moderate'", "'itu-mid-disturbed'", "'itu-mid-nvis'", "'itu-high-quiet'",
        "'itu-high-moderate'", "'itu-high-disturbed'", "'proakis-a'", "'proakis-b'", "'proakis-c'"]
    option_labels: [awgn, ccir-good, ccir-moderate, ccir-poor, ccir-flutter, itu-low-quiet,
        itu-low-moderate, itu-low-disturbed, itu-mid-quiet, itu-mid-moderate, itu-mid-disturbed,
        itu-mid-nvis, itu-high-quiet, itu-high-moderate, itu-high-disturbed, proakis-a, proakis-b,
        proakis-c]
-   id: snr_db
    label: SNR (dB)
    dtype: raw
    default: '15'
    options: [None]
    option_labels: [No noise]
-   id: frequency_offset
    label: Frequency Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if frequency_offset else 'part' }
-   id: troubles
    label: Troubles
    dtype: raw
    default: '[]'
    options: ['[]', "['rtty:level=10']", "['morse:level=10']", "['voice:level=0']",
        "['neighbour:level=6']", "['radar:level=3']", "['mains:level=3']", "['static:level=3']",
        "['filter', 'agc', 'compression']"]
    option_labels: [No troubles, RTTY, Morse, Voice, Neighbour, Radar, Mains, Static, Transceivers]
    hide: ${ 'none' if troubles else 'part' }
-   id: seed
    label: Seed
    dtype: raw
    default: None
    options: [None]
    option_labels: [Automatic]
    hide: part
-   id: interferer_seed
    label: Interferers' Seed
    category: Advanced
    dtype: raw
    default: None
    options: [None]
    option_labels: [Same as Seed]
    hide: part
-   id: signal_power
    label: Signal Power
    category: Advanced
    dtype: real
    default: '1'
    hide: part
-   id: bandwidth
    label: SNR Bandwidth (Hz)
    category: Advanced
    dtype: real
    default: '3000'
    hide: part
-   id: clock_ppm
    label: Clock Offset (ppm)
    category: Advanced
    dtype: real
    default: '0'
    hide: part
-   id: drift
    label: Drift (Hz/s)
    category: Advanced
    dtype: real
    default: '0'
    hide: part
-   id: sweep
    label: Sweep Limit (Hz)
    category: Advanced
    dtype: real
    default: '0'
    hide: part
-   id: centre
    label: Centre (Hz)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    category: Advanced
    hide: part
-   id: symbol_rate
    label: Rate of Static Taps (Bd)
    category: Advanced
    dtype: real
    default: '2400'
    hide: part

inputs:
-   domain: stream
    dtype: ${ kind.dtype }

outputs:
-   domain: stream
    dtype: ${ kind.dtype }

asserts:
- ${ sample_rate > 0 }
- ${ snr_db is None or -100 <= snr_db <= 300 }
- ${ seed is None or seed >= 0 }
- ${ signal_power >= 0 }
- ${ bandwidth > 0 }

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.channel_emulator(
            ${sample_rate},
            ${profile},
            audio=${kind.audio},
            snr_db=${snr_db},
            frequency_offset=${frequency_offset},
            troubles=${troubles},
            seed=${seed},
            interferer_seed=${interferer_seed},
            signal_power=${signal_power},
            bandwidth=${bandwidth},
            clock_ppm=${clock_ppm},
            drift=${drift},
            sweep=${sweep},
            centre=${centre},
            symbol_rate=${symbol_rate},
        )
    callbacks:
    - set_snr_db(${snr_db})
    - set_profile(${profile})
    - set_troubles(${troubles})

documentation: |-
    A Watterson HF channel: fading paths, frequency and clock offset, and noise. The same seed
    gives the same output. The SNR, the profile and the troubles may change while the graph runs.

    Profile: one from the list, two paths as '2ms/1Hz', static taps as [1, 0.5j], the name of a
    tap file or of a sounding from turboeq rx --sounding, or
    turboeq.watterson([0, 1, 3], 0.5) for any delays in ms and Doppler spread in Hz.
    '2ms/1Hz/5Hz' has Doppler shifts that are 5 Hz apart.

    Troubles: a list of interferers and station faults, such as
    ['rtty:level=15,frequency=400,start=2,stop=9', 'slip:at=5,duration=0.02']. Levels are dB over
    Signal Power, frequencies are Hz in the stream, and times are seconds from its start.
    Interferers: carrier, rtty, morse, psk31, ft8, voice, neighbour, chirp, radar, mains, static,
    and recording:file=NAME. Faults: slip, retune:at=S,step=HZ, filter, agc and compression.

    Seed: with Automatic, the emulators of a flowgraph fade apart, as antennas do, and the same way
    in every run. They hear the same interferers, each with its own gain and phase. For that with
    seeds of your own, give all of them the first one's as Interferers' Seed.

    SNR: Signal Power over the noise in the SNR Bandwidth. Signal Power is the input's mean square
    while the signal is on: 1 after a transmitter at Unit power.

    Drift: moves the frequency offset, to and fro within the Sweep Limit if that is not 0.

    Tags stay on their samples, and the tag emulated_channel marks each change of a setting. When
    the input ends, the output goes on to the end of the last echo.

file_format: 1
