# SPDX-License-Identifier: GPL-3.0-or-later
"""Format version 2, which docs/uw-format.md defines."""
