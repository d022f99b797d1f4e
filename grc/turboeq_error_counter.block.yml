# SPDX-License-Identifier: GPL-3.0-or-later
id: turboeq_error_counter
label: Error Counter
category: '[Turbo Equalizer]'
flags: [python]

parameters:
-   id: csv
    label: CSV File
    dtype: file_save
    default: "''"
    hide: ${ 'none' if csv else 'part' }
-   id: json
    label: JSON File
    dtype: file_save
    default: "''"
    hide: ${ 'none' if json else 'part' }
-   id: verbose
    label: Print Figures
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']

inputs:
-   domain: message
    id: decisions

outputs:
-   domain: message
    id: rates
    optional: true

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.error_counter(csv=${csv}, json=${json}, verbose=${verbose})

documentation: |-
    Locks to the pattern of a Test Pattern Source by itself, and counts bit and block errors after
    every turbo pass, with 95% intervals. What was lost counts as wrong. The totals start afresh
    when the mode, the receiver's options or an HF Channel Emulator's settings change.

    The files are kept up to date while it runs, with the totals under each of those conditions.
    Print Figures gives a line every 5 s, and a table at the end.

    decisions: from a Turbo Receiver or a Burst Synchronizer.

    rates: for the Turbo Dashboard, the BER after each pass so far. Keys, with a value for each
    pass: bits, bit_errors, lost_bits, blocks, block_errors, lost_blocks, ber, bler; with two,
    ber_interval and bler_interval; and passes, conditions, time, since, seconds,
    silent_seconds.

file_format: 1
