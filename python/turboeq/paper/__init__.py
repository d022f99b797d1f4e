# SPDX-License-Identifier: GPL-3.0-or-later
"""The experiments of Sahin, Cipriano, Poulliat and Boucheret (IEEE Trans. Commun., 2018)."""
