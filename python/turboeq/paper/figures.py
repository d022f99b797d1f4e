# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's results figures, in its order."""

from . import cost_figures, error_figures, information_figures

FIGURES = {
    "complexity": cost_figures.complexity_ratios,
    "gain": information_figures.snr_gain,
    "exit": information_figures.exit_curves,
    "bpsk-rates": information_figures.bpsk_rates,
    "bpsk-ber": error_figures.bpsk_errors,
    "8psk-16qam-ber": error_figures.higher_order_errors,
    "rsc-trade-off": cost_figures.rsc_trade_off,
    "8psk-rates": information_figures.self_iterated_rates,
    "ldpc-ber": error_figures.ldpc_errors,
    "ldpc-trade-off": cost_figures.ldpc_trade_off,
}
