# SPDX-License-Identifier: GPL-3.0-or-later
"""``turboeq doctor``: checks the installation."""

import argparse

from ..installation.doctor import report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It changes nothing. The exit status is 1 if it finds a fault."


def run(args: argparse.Namespace) -> int:
    return report()
