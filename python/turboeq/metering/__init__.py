# SPDX-License-Identifier: GPL-3.0-or-later
"""Measuring a real link: true error rates from a test pattern, and the channel from its frames."""
