# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem between threads and radios: queues, timestamps and frames in flight."""
