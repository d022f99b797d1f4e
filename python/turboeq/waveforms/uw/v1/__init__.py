# SPDX-License-Identifier: GPL-3.0-or-later
"""Format version 1, which docs/uw-format-1.md defines."""
