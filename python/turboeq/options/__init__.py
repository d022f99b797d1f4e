# SPDX-License-Identifier: GPL-3.0-or-later
"""Command-line options that ``turboeq`` and the radio programs share."""
