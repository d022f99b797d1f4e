# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/make_grc_blocks.py from templates/turboeq_siso_decoder.block.yml.in.
id: turboeq_siso_decoder
label: SISO Decoder
category: '[Turbo Equalizer]'
flags: [python]

parameters:
-   id: turbo_iterations
    label: Turbo Iterations
    dtype: int
    default: '7'
-   id: ldpc_iterations
    label: LDPC Iterations
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: part
    category: Advanced
-   id: ldpc_algorithm
    label: LDPC Algorithm
    dtype: raw
    default: None
    options: [None, "'sum-product'", "'min-sum'"]
    option_labels: [Default, sum-product, min-sum]
    hide: part
    category: Advanced
-   id: early_stop
    label: Stop Early
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
    category: Advanced
-   id: more
    label: Other Options
    dtype: raw
    default: '{}'
    hide: part
    category: Advanced
-   id: code
    label: Code
    category: Own Frames
    dtype: raw
    default: None
    options: [None, "'rsc-7-5'", "'conv-133-171'", "'ldpc-3-6'", "'ldpc-3-12'", "'native-1/2-4608'"]
    option_labels: [From the synchronizer, rsc-7-5, conv-133-171, ldpc-3-6, ldpc-3-12,
        native-1/2-4608]
    hide: ${ 'part' if code is None else 'none' }
-   id: info_bits
    label: Information Bits
    category: Own Frames
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: part
-   id: interleaver
    label: Interleaver (list)
    category: Own Frames
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: part

inputs:
-   domain: message
    id: llrs

outputs:
-   domain: message
    id: priors
    optional: true
-   domain: message
    id: decoded
    optional: true

asserts:
- ${ 0 <= turbo_iterations <= 200 }

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.siso_decoder(
            code=${code},
            info_bits=${info_bits},
            interleaver=${interleaver},
            turbo_iterations=${turbo_iterations},
            ldpc_iterations=${ldpc_iterations},
            ldpc_algorithm=${ldpc_algorithm},
            early_stop=${early_stop},
            **(${more}),
        )
    # Keywords are quoted, or GRC would take them for variables of the same name.
    callbacks:
    - >-
        set_options(**{
        'turbo_iterations': ${turbo_iterations},
        'ldpc_iterations': ${ldpc_iterations},
        'ldpc_algorithm': ${ldpc_algorithm},
        'early_stop': ${early_stop},
        **(${more})})

documentation: |-
    Deinterleaves and decodes with the frame's own code: belief propagation for LDPC codes, and BCJR
    for convolutional ones.

    llrs: ln P(0)/P(1) of each bit on the air. Keys: record, iteration.

    priors: after every pass, the extrinsic LLRs in the same order. Keys: frame, iteration,
    record, last, and for uw, good (1 for each block whose CRC holds). Left unconnected, the first
    pass is the last.

    decoded: after the last pass, the decisions with a bit in each octet. The same keys.

    Turbo Iterations: the most passes after the first. With Stop Early, a frame ends as soon as
    its decoder is sure.

    Other Options: a dictionary of further fields of turboeq.TurboSettings. All options may change
    while the graph runs.

    Own frames: a PDU with no record key is decoded with Code: a name, or an alist or .qc file.
    Sent bit i is coded bit interleaver[i], by the key interleaver or else by the Interleaver. A
    synchronizer's frames take these from its Link Settings, and the block says so if they are set.

file_format: 1
