# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver can do and what it costs, found without counting errors."""
