# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/make_grc_blocks.py from templates/turboeq_soft_demapper.block.yml.in.
id: turboeq_soft_demapper
label: Soft Demapper
category: '[Turbo Equalizer]'
flags: [python]

parameters:
-   id: llr_scale
    label: LLR Scale
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: part
-   id: llr_clip
    label: LLR Clip
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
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
    id: symbols

outputs:
-   domain: message
    id: llrs

asserts:
- ${ llr_clip is None or llr_clip > 0 }
- ${ llr_scale is None or llr_scale > 0 }

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.soft_demapper(
            constellation=${constellation},
            llr_scale=${llr_scale},
            llr_clip=${llr_clip},
            **(${more}),
        )
    # Keywords are quoted, or GRC would take them for variables of the same name.
    callbacks:
    - >-
        set_options(**{
        'llr_scale': ${llr_scale},
        'llr_clip': ${llr_clip},
        **(${more})})

documentation: |-
    Turns equalized symbols and the priors into exact extrinsic LLRs, then scales and clips them.

    symbols: complex estimates. Keys: record, variance; llrs, if present, take the place of
    demapping.

    llrs: ln P(0)/P(1) of each bit on the air. Keys: frame, iteration, record.

    Other Options: a dictionary of further fields of turboeq.TurboSettings. All options may change
    while the graph runs.

    Own frames: a PDU with no record key needs variance (a number, or one for each symbol), and
    may have priors. Constellation: a name, a list of points by label, or a Constellation Object.

file_format: 1
