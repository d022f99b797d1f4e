# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard's window."""

import html
from collections import deque
from typing import Any

import numpy as np

from PyQt5 import QtCore  # isort: skip (pyqtgraph takes the Qt binding that is already loaded)
import pyqtgraph

from turboeq.streaming.summary import RESPONSE_INTERVAL, FrameSummary

_REFRESH_MS = 200
_FRAMES_SHOWN = 40
_LONGEST_LEAD = 5
_RESPONSE_ROWS = 200
_SYMBOLS_SHOWN = 1500
_LOWEST_RATE = 1e-4
# Each receiver's colour and line width. The curves often coincide, so the lower one is wider.
_WIDTHS = {"#1f77b4": 4, "#d95f02": 1.5}
_INK = "#222222"


class Dashboard(pyqtgraph.GraphicsLayoutWidget):
    """Draws what turns up in `unseen`: pairs of a receiver's number and a frame."""

    def __init__(self, labels: list[str], unseen: deque[tuple[int, FrameSummary]]) -> None:
        super().__init__()
        self.setBackground("w")
        self.setMinimumSize(900, 560)
        self._unseen = unseen
        top, bottom = self.addLayout(row=0, col=0), self.addLayout(row=1, col=0)
        self._response = _Response(_panel(bottom, "Estimated impulse response"))
        rates = _panel(bottom, "Equalizer's bit errors: first pass dashed, last pass solid")
        rates.setLogMode(y=True)
        rates.setRange(xRange=(1 - _FRAMES_SHOWN, 0), yRange=(np.log10(_LOWEST_RATE), 0))
        rates.getAxis("left").setTicks([[(-power, f"{10**-power:g}") for power in range(5)]])
        rates.setLabel("bottom", "frames ago", color=_INK)
        rates.showGrid(y=True, alpha=0.2)
        self.receivers = [
            _Receiver(label, colour, top, rates, self.addLabel("", row=2 + place, col=0))
            for place, (label, colour) in enumerate(zip(labels, _WIDTHS, strict=False))
        ]
        self._early: list[deque[FrameSummary]] = [deque() for _ in self.receivers]
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_REFRESH_MS)

    def refresh(self) -> None:
        """Two receivers are kept in step, so that both show the same frame of one signal."""
        for _ in range(len(self._unseen)):
            number, frame = self._unseen.popleft()
            if number < len(self.receivers):
                self._early[number].append(frame)
            is_complete = all(self._early)
            for place, frames in enumerate(self._early):
                if is_complete or len(frames) > _LONGEST_LEAD:
                    self._draw(place, frames.popleft())

    def _draw(self, number: int, frame: FrameSummary) -> None:
        self.receivers[number].add(frame)
        if number == 0:
            self._response.add(frame)


class _Receiver:
    def __init__(self, label: str, colour: str, top: Any, rates: Any, tally: Any) -> None:
        self.history: deque[tuple[float, ...]] = deque(maxlen=_FRAMES_SHOWN)
        self._label, self._colour, self._tally = html.escape(label), colour, tally
        self._clouds = [
            _cloud(_panel(top, f"{self._label}, {which} pass"), colour)
            for which in ("first", "last")
        ]
        self._curves = [
            rates.plot(pen=pyqtgraph.mkPen(colour, width=_WIDTHS[colour], style=style))
            for style in (QtCore.Qt.DashLine, QtCore.Qt.SolidLine)
        ]
        tally.setText(f"{self._label}: no frame yet", color=colour)

    def add(self, frame: FrameSummary) -> None:
        both = (frame.first_symbols, frame.last_symbols)
        for cloud, symbols in zip(self._clouds, both, strict=True):
            shown = symbols[:: len(symbols) // _SYMBOLS_SHOWN + 1]
            cloud.setData(shown.real, shown.imag)
        rates = (frame.first_error_rate, frame.last_error_rate)
        self.history.append((*rates, frame.passes, frame.blocks, frame.lost_blocks))
        columns = np.array(self.history).T
        for curve, values in zip(self._curves, columns, strict=False):
            # pyqtgraph 0.13 fails to draw a thick line of one point.
            if len(values) > 1:
                curve.setData(np.arange(1 - len(values), 1), np.maximum(values, _LOWEST_RATE))
        passes, blocks, lost = columns[2:].sum(axis=1)
        text = f"{self._label}, last {len(self.history)} frames: "
        text += f"{passes / len(self.history):.1f} passes a frame"
        if blocks:
            text += f", {lost:.0f} of {blocks:.0f} blocks lost ({lost / blocks:.1%})"
        self._tally.setText(text, color=self._colour)


class _Response:
    def __init__(self, panel: Any) -> None:
        self._rows = np.zeros((_RESPONSE_ROWS, 0), np.float32)
        self._panel, self._image = panel, pyqtgraph.ImageItem()
        self._image.setLookupTable(pyqtgraph.colormap.get("viridis").getLookupTable())
        panel.addItem(self._image)
        panel.setLabel("bottom", "seconds of signal", color=_INK)
        panel.setLabel("left", "delay, ms", color=_INK)

    def add(self, frame: FrameSummary) -> None:
        delays = frame.response.shape[1]
        if self._rows.shape[1] != delays:
            self._rows = np.zeros((_RESPONSE_ROWS, delays), np.float32)
        self._rows = np.concatenate([self._rows, frame.response])[-_RESPONSE_ROWS:]
        self._image.setImage(self._rows, levels=(0, max(float(self._rows.max()), 1e-9)))
        seconds, step = _RESPONSE_ROWS * RESPONSE_INTERVAL, 1e3 * frame.delay_step
        self._image.setRect(QtCore.QRectF(-seconds, -step * delays / 2, seconds, step * delays))
        used = np.flatnonzero(self._rows.any(axis=0)) - delays / 2
        if len(used):
            span = (step * used[0], step * (used[-1] + 1))
            self._panel.setRange(xRange=(-seconds, 0), yRange=span, padding=0)


def _panel(layout: Any, title: str) -> Any:
    panel = layout.addPlot()
    panel.setTitle(title, color=_INK, size="10pt")
    panel.hideButtons()
    for side in ("left", "bottom"):
        panel.getAxis(side).setTextPen(_INK)
    return panel


def _cloud(panel: Any, colour: str) -> Any:
    panel.setAspectLocked()
    panel.setRange(xRange=(-1.6, 1.6), yRange=(-1.6, 1.6))
    cloud = pyqtgraph.ScatterPlotItem(size=2, pen=None, brush=colour)
    panel.addItem(cloud)
    return cloud
