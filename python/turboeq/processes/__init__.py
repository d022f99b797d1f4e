# SPDX-License-Identifier: GPL-3.0-or-later
"""Worker processes: starting them, and sending them work together with the user's code."""
