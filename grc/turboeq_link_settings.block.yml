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
    options: [uw, mil110a, stanag4285, stanag4539, wbhf, hfdl, custom]
    option_labels: [Native (uw), MIL-STD-188-110A, STANAG 4285, STANAG 4539, Wideband HF (wbhf),
        HFDL, Your own (custom)]
-   id: mode_uw
    label: Mode (b/s)
    dtype: raw
    default: "'2400'"
    options: ["'75'", "'150'", "'300'", "'600'", "'1200'", "'1800'", "'2400'", "'3600'", "'4800'",
        "'7200'", "'9600'"]
    option_labels: ['75', '150', '300', '600', '1200', '1800', '2400', '3600', '4800', '7200',
        '9600']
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
-   id: mode_wbhf
    label: Mode
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: ${ 'none' if waveform == 'wbhf' else 'all' }
-   id: mode_hfdl
    label: Mode
    dtype: raw
    default: "'300S'"
    options: ["'300S'", "'600S'", "'1200S'", "'1800S'", "'300D'", "'600D'", "'1200D'", "'1800D'"]
    option_labels: [300S, 600S, 1200S, 1800S, 300D, 600D, 1200D, 1800D]
    hide: ${ 'none' if waveform == 'hfdl' else 'all' }
-   id: modulation
    label: Modulation
    dtype: raw
    default: "'bpsk'"
    options: ["'bpsk'", "'qpsk'", "'8psk'", "'16qam'", "'32qam'", "'64qam'", "'256qam'"]
    option_labels: [bpsk, qpsk, 8psk, 16qam, 32qam, 64qam, 256qam]
    hide: ${ 'none' if waveform == 'custom' else 'all' }
-   id: code
    label: Channel Code
    dtype: raw
    default: "'rsc-7-5'"
    options: ["'rsc-7-5'", "'conv-133-171'", "'ldpc-3-6'", "'ldpc-3-12'", "'native-1/2-4608'"]
    option_labels: [rsc-7-5, conv-133-171, ldpc-3-6, ldpc-3-12, native-1/2-4608]
    hide: ${ 'none' if waveform == 'custom' else 'all' }
-   id: info_bits
    label: Info Bits
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: ${ 'none' if waveform == 'custom' else 'all' }
-   id: symbol_rate
    label: Symbol Rate (Bd)
    dtype: real
    default: '2400'
    options: ['1920', '2400', '4800', '7200', '9600', '12000', '14400', '16800', '19200']
    hide: ${ 'none' if waveform in ('uw', 'wbhf', 'custom') else 'all' }
-   id: interleaver
    label: Interleaver
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: ${ 'part' if waveform in ('uw', 'custom') else 'all' }
-   id: word_length
    label: Unique Word Length (symbols)
    category: Advanced
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: ${ 'part' if waveform in ('uw', 'custom') else 'all' }
-   id: word_spacing
    label: Unique Word Spacing (symbols)
    category: Advanced
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: ${ 'part' if waveform in ('uw', 'custom') else 'all' }
-   id: format_version
    label: Format Version
    category: Advanced
    dtype: raw
    default: None
    options: [None, '1']
    option_labels: ['2', '1 (release 0.1.0)']
    hide: ${ 'part' if waveform == 'uw' else 'all' }
-   id: superframes
    label: Preamble (superframes)
    category: Advanced
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: ${ 'part' if waveform == 'wbhf' else 'all' }
-   id: agc_blocks
    label: AGC Blocks
    category: Advanced
    dtype: raw
    default: None
    options: [None]
    option_labels: [Default]
    hide: ${ 'part' if waveform in ('stanag4539', 'wbhf') else 'all' }
-   id: end_marker
    label: End Marker
    category: Advanced
    dtype: raw
    default: None
    options: [None, 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if waveform in ('stanag4539', 'wbhf') else 'all' }

value: ${ turboeq.canvas.shown_link(str(waveform), locals()) }

templates:
    imports: from gnuradio import turboeq
    var_make: |-
        self.${id} = ${id} = \
        <%
            from gnuradio.turboeq.canvas import link_fields
            fields = link_fields(str(waveform), context.kwargs).items()
        %>\
        ## Keywords are quoted, or GRC would take them for variables of the same name.
        turboeq.LinkSettings(**{'waveform': '${waveform}'\
        ${''.join(f", '{name}': {value}" for name, value in fields)}})
    callbacks:
    - |-
        self.set_${id}(\
        <%
            from gnuradio.turboeq.canvas import link_fields
            fields = link_fields(str(waveform), context.kwargs).items()
        %>\
        ## Keywords are quoted, or GRC would take them for variables of the same name.
        turboeq.LinkSettings(**{'waveform': '${waveform}'\
        ${''.join(f", '{name}': {value}" for name, value in fields)}})
        )

documentation: |-
    The waveform and its settings, as a variable. Give its ID to the Link field of the transmitter
    and of the receiver, so that the two cannot disagree.

    Mode: for uw, the bit rate at 2400 Bd; it grows with the symbol rate. For a standard, its bit
    rate and interleaver, as '2400L'. It may be a variable that changes while the graph runs: the
    transmitter takes it from its next message on.

    Wideband HF: the symbol rate is 800 times the bandwidth in kHz. Type the mode in quotes: a bit
    rate of that bandwidth and US, S, M or L, as '76800L', and then -K9 for constraint length 9.
    The default is QPSK with the long interleaver. The preamble has 1 to 32 superframes of 0.24 s,
    by default 3. AGC Blocks come before it: 13.3 ms each, or 77 ms for STANAG 4539.

    Your own (custom): both ends need the same settings. Modulation is a name, a list of points by
    label, or a Constellation Object. Channel Code is a name such as 'rsc-13-15' (octal), an alist
    or .qc file, or a code from an Import block. Info Bits: 2048 a word by default, of which 32 are
    a CRC; a file or a code sets its own.

    Interleaver: its depth in seconds; for uw 4.8 by default, and 0 for the least delay. Your own
    link has 0 by default, a random order within each block. It also takes 'none', 'rows-N', or a
    list or a file in which sent bit i is coded bit interleaver[i].

    Unique words: for uw mostly 32 symbols after every 256, for each 2400 Bd, which covers 5 ms of
    delay spread. A spacing of 128 follows faster fading, and is the default of your own link.

    At 1920 Bd, uw fits a transceiver's 2.4 kHz filter. A receiver reads both format versions.

file_format: 1
