# SPDX-License-Identifier: GPL-3.0-or-later
id: turboeq_dashboard
label: QT GUI Turbo Dashboard
category: '[Turbo Equalizer]'
flags: [python]

parameters:
-   id: first_label
    label: First Label
    dtype: string
    default: Receiver
-   id: second_label
    label: Second Label
    dtype: string
    default: "''"
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: first
-   domain: message
    id: second
    optional: true
-   domain: message
    id: first_rates
    optional: true
-   domain: message
    id: second_rates
    optional: true

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.dashboard(${first_label}, ${second_label})
        ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
    Shows the constellation at the first and the last turbo pass, the estimated impulse response
    over time, and counted errors, for one receiver or two side by side. The totals start afresh
    when the mode, a receiver's options or an HF Channel Emulator's settings change.

    first, second: the monitor PDUs of a Turbo Receiver or a Burst Synchronizer. Keys:
    first_symbols, passes, blocks, lost_blocks, response, delays, delay_step, burst_start, time,
    conditions, since. The second is shown if it has a label.

    first_rates, second_rates: the rates of an Error Counter behind each receiver. It then shows
    the test pattern's bit errors, over time and after each pass. Without them it shows the blocks
    that fail their check, if the waveform has one.

file_format: 1
