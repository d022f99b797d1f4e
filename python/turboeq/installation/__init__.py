# SPDX-License-Identifier: GPL-3.0-or-later
"""Where things are installed, and what is wrong with that. Needs only the standard library."""
