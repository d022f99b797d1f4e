# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates by Monte Carlo simulation, on one machine or a cluster."""
