# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio blocks around the turboeq library, installed as ``gnuradio.turboeq``."""
