# SPDX-License-Identifier: GPL-3.0-or-later
"""What the standard serial-tone waveforms share: symbols, code, markers and deframing."""
