title: gr-turboeq
version: 0.2.0
brief: Turbo equalization with expectation propagation for HF radio
tags:
  - sdr
  - hf
  - modem
  - equalizer
  - turbo equalization
  - MIL-STD-188-110
  - STANAG 4285
  - STANAG 4539
  - HFDL
author:
  - The gr-turboeq developers
copyright_owner:
  - The gr-turboeq developers
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
description: |-
  Blocks, a numpy library and a simulator for single-carrier links over fading HF channels. The
  receiver is a turbo decision-feedback equalizer with expectation propagation (DFE-IC EP). It has a
  waveform of its own, and also sends and decodes MIL-STD-188-110A, STANAG 4285, STANAG 4539,
  HFDL and the wideband waveforms of MIL-STD-188-110C.
file_format: 1
