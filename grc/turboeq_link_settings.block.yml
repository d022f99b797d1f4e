# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/make_grc_blocks.py from templates/turboeq_link_settings.block.yml.in.
id: turboeq_link_settings
label: Link Settings
category: '[Turbo Equalizer]'
flags: [show_id, python]

parameters:
-   id: waveform
    label: Waveform
    dtype: enum
    default: uw
    options: [uw, mil110a, stanag4285, stanag4539]
    option_labels: [Native (uw), MIL-STD-188-110A, STANAG 4285, STANAG 4539]
-   id: mode_uw
    label: Mode (b/s)
    dtype: raw
    default: "'2400'"
    options: ["'600'", "'1200'", "'1800'", "'2400'", "'3600'", "'4800'", "'7200'", "'9600'"]
    option_labels: ['600', '1200', '1800', '2400', '3600', '4800', '7200', '9600']
    hide: ${ 'none' if waveform == 'uw' else 'all' }
-   id: mode_mil110a
    label: Mode
    dtype: raw
    default: "'2400L'"
    options: ["'75Z'", "'75S'", "'75L'", "'150Z'", "'150S'", "'150L'", "'300Z'", "'300S'", "'300L'",
        "'600Z'", "'600S'", "'600L'", "'1200Z'", "'1200S'", "'1200L'", "'2400Z'", "'2400S'",
        "'2400L'", "'4800N'"]
    option_labels: [75Z, 75S, 75L, 150Z, 150S, 150L, 300Z, 300S, 300L, 600Z, 600S, 600L, 1200Z,
        1200S, 1200L, 2400Z, 2400S, 2400L, 4800N]
    hide: ${ 'none' if waveform == 'mil110a' else 'all' }
-   id: mode_stanag4285
    label: Mode
    dtype: raw
    default: "'600L'"
    options: ["'75S'", "'75L'", "'150S'", "'150L'", "'300S'", "'300L'", "'600S'", "'600L'",
        "'1200S'", "'1200L'", "'2400S'", "'2400L'", "'1200U'", "'2400U'", "'3600U'"]
    option_labels: [75S, 75L, 150S, 150L, 300S, 300L, 600S, 600L, 1200S, 1200L, 2400S, 2400L, 1200U,
        2400U, 3600U]
    hide: ${ 'none' if waveform == 'stanag4285' else 'all' }
-   id: mode_stanag4539
    label: Mode
    dtype: raw
    default: "'3200L'"
    options: ["'3200US'", "'3200VS'", "'3200S'", "'3200M'", "'3200L'", "'3200VL'", "'4800US'",
        "'4800VS'", "'4800S'", "'4800M'", "'4800L'", "'4800VL'", "'6400US'", "'6400VS'", "'6400S'",
        "'6400M'", "'6400L'", "'6400VL'", "'8000US'", "'8000VS'", "'8000S'", "'8000M'", "'8000L'",
        "'8000VL'", "'9600US'", "'9600VS'", "'9600S'", "'9600M'", "'9600L'", "'9600VL'",
        "'12800US'"]
    option_labels: [3200US, 3200VS, 3200S, 3200M, 3200L, 3200VL, 4800US, 4800VS, 4800S, 4800M,
        4800L, 4800VL, 6400US, 6400VS, 6400S, 6400M, 6400L, 6400VL, 8000US, 8000VS, 8000S, 8000M,
        8000L, 8000VL, 9600US, 9600VS, 9600S, 9600M, 9600L, 9600VL, 12800US]
    hide: ${ 'none' if waveform == 'stanag4539' else 'all' }
-   id: symbol_rate
    label: Symbol Rate (Bd)
    dtype: real
    default: '2400'
    options: ['2400', '4800', '9600', '19200']
    hide: ${ 'none' if waveform == 'uw' else 'all' }
-   id: interleaver
    label: Interleaver (s)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: ${ 'part' if waveform == 'uw' else 'all' }
-   id: word_length
    label: Unique Word Length (symbols)
    category: Advanced
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: ${ 'part' if waveform == 'uw' else 'all' }
-   id: word_spacing
    label: Unique Word Spacing (symbols)
    category: Advanced
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: ${ 'part' if waveform == 'uw' else 'all' }

value: ${ turboeq.canvas.ShownLink(mode=mode_uw, symbol_rate=symbol_rate,
    interleaver=interleaver, word_length=word_length, word_spacing=word_spacing)
    if waveform == 'uw' else
    turboeq.canvas.ShownLink(waveform=str(waveform), mode=locals()['mode_' + waveform]) }

templates:
    imports: from gnuradio import turboeq
    var_make: |-
        % if waveform == 'uw':
        self.${id} = ${id} = turboeq.LinkSettings(**{'mode': ${mode_uw}, \
        'symbol_rate': ${symbol_rate}, \
        'interleaver': ${interleaver}, \
        'word_length': ${word_length}, \
        'word_spacing': ${word_spacing}})\
        % else:
        self.${id} = ${id} = turboeq.LinkSettings(**{'waveform': '${waveform}', \
        'mode': ${context.get('mode_' + str(waveform))}})\
        % endif
    # Keywords are quoted, or GRC would take them for variables of the same name.
    callbacks:
    - |-
        % if waveform == 'uw':
        self.set_${id}(turboeq.LinkSettings(**{'mode': ${mode_uw}, \
        'symbol_rate': ${symbol_rate}, \
        'interleaver': ${interleaver}, \
        'word_length': ${word_length}, \
        'word_spacing': ${word_spacing}}))\
        % else:
        self.set_${id}(turboeq.LinkSettings(**{'waveform': '${waveform}', \
        'mode': ${context.get('mode_' + str(waveform))}}))\
        % endif

documentation: |-
    The waveform and its settings, as a variable. Give its ID to the Link field of the transmitter
    and of the receiver, so that the two cannot disagree.

    Mode: for uw, the bit rate at 2400 Bd; it grows with the symbol rate. For a standard, its bit
    rate and interleaver, as '2400L'. It may be a variable that changes while the graph runs: the
    transmitter takes it from its next message on.

    Interleaver: its depth; 4.8 s by default, and 0 for the least delay.

    Unique words: by default 32 symbols after every 128, for each 2400 Bd, which covers 5 ms of
    delay spread.

file_format: 1
