# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/make_grc_blocks.py from templates/turboeq_siso_equalizer.block.yml.in.
id: turboeq_siso_equalizer
label: SISO Equalizer
category: '[Turbo Equalizer]'
flags: [python]

parameters:
-   id: equalizer
    label: Equalizer
    dtype: raw
    default: "'dfe-ep'"
    options: ["'le-ic'", "'dfe-ep'", "'dfe-app'", "'dfe-papp'", "'dfe-happ'", "'dfe-hard'", "'map'"]
    option_labels: [le-ic, dfe-ep, dfe-app, dfe-papp, dfe-happ, dfe-hard, map]
-   id: bidirectional
    label: Bidirectional
    dtype: raw
    default: None
    options: [None, 'True', 'False']
    option_labels: [Default, 'Yes', 'No']
    hide: part
    category: Advanced
-   id: self_iterations
    label: Self-Iterations
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: part
    category: Advanced
-   id: damping
    label: Damping
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: part
    category: Advanced
-   id: more
    label: Other Options
    dtype: raw
    default: '{}'
    hide: part
    category: Advanced
-   id: constellation
    label: Constellation
    category: Own Frames
    dtype: raw
    default: None
    options: [None, "'bpsk'", "'qpsk'", "'8psk'", "'16qam'", "'32qam'", "'64qam'", "'256qam'"]
    option_labels: [From the synchronizer, bpsk, qpsk, 8psk, 16qam, 32qam, 64qam, 256qam]
    hide: ${ 'part' if constellation is None else 'none' }

inputs:
-   domain: message
    id: frames
-   domain: message
    id: priors
    optional: true

outputs:
-   domain: message
    id: symbols

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.siso_equalizer(
            constellation=${constellation},
            equalizer=${equalizer},
            bidirectional=${bidirectional},
            self_iterations=${self_iterations},
            damping=${damping},
            **(${more}),
        )
    # Keywords are quoted, or GRC would take them for variables of the same name.
    callbacks:
    - >-
        set_options(**{
        'equalizer': ${equalizer},
        'bidirectional': ${bidirectional},
        'self_iterations': ${self_iterations},
        'damping': ${damping},
        **(${more})})

documentation: |-
    Estimates the channel anew on each pass, and equalizes with the decoder's priors.

    frames: complex samples from the Burst Synchronizer. Key: record.

    priors: the SISO Decoder's LLRs, ln P(0)/P(1). Keys: record, iteration, last (such a PDU
    starts no pass).

    symbols: the extrinsic estimate of each data symbol. Keys: frame, iteration, record, variance
    (one for each symbol), and for map, dfe-happ and a function, llrs.

    Equalizer: dfe-ep is the DFE with interference cancellation and expectation propagation; le-ic
    is the linear one; dfe-hard with 0 turbo iterations is the classical DFE. Self-Iterations and
    Damping are a number, or a list with one for each pass. Equalizer may also be a function from an
    Import block: (y, taps, noise_variance, points, prior_llrs) -> (mean, variance).

    Other Options: a dictionary of further fields of turboeq.TurboSettings. All options may change
    while the graph runs.

    Own frames: a PDU with no record key holds the K + L - 1 samples of K symbols. Keys: taps (L
    of them, or tap_count for each sample), noise_variance, and optionally priors and known (NaN
    for a data symbol). With known and no taps, each pass estimates the taps, and the noise_variance
    if there is none. Constellation: a name, a list of points by label, or a Constellation Object.

file_format: 1
