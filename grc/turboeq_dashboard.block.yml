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

templates:
    imports: from gnuradio import turboeq
    make: |-
        turboeq.dashboard(${first_label}, ${second_label})
        ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
    Shows the constellation at the first and the last turbo pass, the estimated impulse response
    over time, and error rates, for one receiver or two side by side. The bit errors are those of
    the equalizer against the decoder's final decisions, so they are exact only in frames that were
    decoded.

    first, second: the monitor PDUs of a Turbo Receiver or a Burst Synchronizer. Keys:
    first_symbols, first_error_rate, last_error_rate, passes, blocks, lost_blocks, response,
    delays, delay_step. The second is shown if it has a label.

file_format: 1
