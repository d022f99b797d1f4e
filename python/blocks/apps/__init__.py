# SPDX-License-Identifier: GPL-3.0-or-later
"""The programs for radios and sound cards: ``turboeq_transmit``, ``_receive`` and ``_modem``."""
