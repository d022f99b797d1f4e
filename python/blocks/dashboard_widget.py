# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard's window."""

import html
from collections import deque
from typing import Any

import numpy as np

from PyQt5 import QtCore, QtWidgets  # isort: skip (pyqtgraph takes the binding that is loaded)
import pyqtgraph

from turboeq.metering.alignment import DelayAxis
from turboeq.metering.course import ErrorCourse, ShownFrame, Totals
from turboeq.streaming.summary import RESPONSE_INTERVAL

_REFRESH_MS = 200
_SMALLEST, _PREFERRED = QtCore.QSize(760, 460), QtCore.QSize(1060, 580)
_SECONDS_SHOWN = 90
_LONGEST_LEAD = 5
_RESPONSE_ROWS = 200
_SYMBOLS_SHOWN = 1500
# A rate of 0 is drawn a decade below the lowest that has a tick.
_DECADES = 6
# Of the strongest delay's power, for one to be kept in view.
_VISIBLE = 0.03
# Each receiver's colour and line width. The curves often coincide, so the lower one is wider.
_WIDTHS = {"#1f77b4": 4, "#d95f02": 1.5}
_INK = "#222222"


class Dashboard(pyqtgraph.GraphicsLayoutWidget):
    """Draws what turns up in `unseen`: a receiver's number, with a frame or a counter's totals."""

    def __init__(self, labels: list[str], unseen: deque[tuple[int, ShownFrame | Totals]]) -> None:
        super().__init__()
        self.setBackground("w")
        self.setMinimumSize(_SMALLEST)
        self._unseen, self._was_shown = unseen, False
        top, bottom = self.addLayout(row=0, col=0), self.addLayout(row=1, col=0)
        self.response = _Response(_panel(bottom, "Estimated impulse response"))
        self._course = _rate_panel(bottom, "Blocks that fail their check", "seconds of signal")
        self._course.setXRange(-_SECONDS_SHOWN, 0, padding=0.02)
        self._change = self._course.addLine(x=-1e9, pen=pyqtgraph.mkPen("#888888"))
        self._by_pass = _rate_panel(bottom, "BER needs an Error Counter", "turbo iteration")
        self._by_pass.getAxis("bottom").setTicks([[]])
        self.receivers = [
            _Receiver(
                label, colour, top, self._course, self._by_pass, self.addLabel(row=row, col=0)
            )
            for row, (label, colour) in enumerate(zip(labels, _WIDTHS, strict=False), 2)
        ]
        self._early: list[deque[ShownFrame]] = [deque() for _ in self.receivers]
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_REFRESH_MS)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not self._was_shown:
            self._was_shown = True
            QtCore.QTimer.singleShot(0, self._make_room)

    def refresh(self) -> None:
        """Two receivers' symbols are kept in step, so that both show one frame of one signal."""
        if not self._unseen:
            return
        for _ in range(len(self._unseen)):
            number, item = self._unseen.popleft()
            if number >= len(self.receivers):
                continue
            if isinstance(item, Totals):
                self.receivers[number].course.add_totals(item)
            else:
                self._add_frame(number, item)
        self._draw_errors()

    def _add_frame(self, number: int, frame: ShownFrame) -> None:
        self.receivers[number].course.add_frame(frame.facts)
        self.receivers[number].conditions = frame.conditions
        if number == 0:
            self.response.add(frame)
        self._early[number].append(frame)
        is_complete = all(self._early)
        for receiver, frames in zip(self.receivers, self._early, strict=True):
            if is_complete or len(frames) > _LONGEST_LEAD:
                receiver.draw_symbols(frames.popleft())

    def _draw_errors(self) -> None:
        courses = [receiver.course for receiver in self.receivers]
        now, since = max(each.time for each in courses), max(each.since for each in courses)
        for receiver in self.receivers:
            receiver.draw_errors(now)
        self._change.setValue(since - now if since else -1e9)
        if passes := max(len(each.totals.bits) if each.totals else 0 for each in courses):
            _set_title(self._course, "BER: first pass dashed, last solid")
            _set_title(self._by_pass, "BER since the last change, 95% bars")
            self._by_pass.setXRange(-0.3, passes - 0.7, padding=0)
            ticks = [(index, str(index)) for index in range(0, passes, -(-passes // 10))]
            self._by_pass.getAxis("bottom").setTicks([ticks])

    def _make_room(self) -> None:
        """GRC puts all in a scroll area, and its window opens at a size that ignores them."""
        area, window = self.parentWidget(), self.window()
        while area is not None and not isinstance(area, QtWidgets.QScrollArea):
            area = area.parentWidget()
        content = None if area is None else area.widget()
        desktop = QtWidgets.QApplication.desktop()
        if area is None or content is None or desktop is None or window.isMaximized():
            return
        needed = content.minimumSizeHint() + _PREFERRED - _SMALLEST
        wanted = window.size() + needed - area.maximumViewportSize()
        screen = desktop.availableGeometry(window).size()
        window.resize(wanted.boundedTo(screen).expandedTo(window.size()))


class _Receiver:
    def __init__(
        self, label: str, colour: str, top: Any, course: Any, by_pass: Any, tally: Any
    ) -> None:
        self.course, self.conditions = ErrorCourse(), ""
        self._label, self._colour, self._tally = html.escape(label), colour, tally
        self._clouds = [
            _cloud(_panel(top, f"{self._label}, {which} pass"), colour)
            for which in ("first", "last")
        ]
        self._curves = [
            course.plot(pen=pyqtgraph.mkPen(colour, width=_WIDTHS[colour], style=style))
            for style in (QtCore.Qt.DashLine, QtCore.Qt.SolidLine)
        ]
        self._marks = by_pass.plot(
            pen=pyqtgraph.mkPen(colour),
            symbol="o",
            symbolSize=7,
            symbolBrush=colour,
            symbolPen=None,
        )
        self._bars = by_pass.plot(pen=pyqtgraph.mkPen(colour), connect="pairs")
        self.draw_errors(0.0)

    def draw_symbols(self, frame: ShownFrame) -> None:
        both = (frame.first_symbols, frame.last_symbols)
        for cloud, symbols in zip(self._clouds, both, strict=True):
            shown = symbols[:: len(symbols) // _SYMBOLS_SHOWN + 1]
            cloud.setData(shown.real, shown.imag)

    def draw_errors(self, now: float) -> None:
        times, *rates = np.array(self.course.points).reshape(-1, 3).T
        for curve, values in zip(self._curves, rates, strict=True):
            known = np.isfinite(values)
            # pyqtgraph 0.13 fails to draw a thick line of one point.
            known &= np.count_nonzero(known) > 1
            curve.setData(times[known] - now, _height(values[known]))
        if totals := self.course.totals:
            passes = np.flatnonzero(totals.bits)
            self._marks.setData(passes, _height(totals.bit_errors[passes] / totals.bits[passes]))
            passes = np.flatnonzero(totals.bit_errors)
            self._bars.setData(passes.repeat(2), _height(totals.ber_interval[passes].ravel()))
        self._tally.setText(f"{self._label}: {self.course}", color=self._colour)
        self._tally.setToolTip(f"<p>{html.escape(self.conditions)}</p>")


class _Response:
    def __init__(self, panel: Any) -> None:
        self.rows = np.zeros((_RESPONSE_ROWS, 0), np.float32)
        self._axis, self._since = DelayAxis(), 0.0
        self._shown = np.zeros(0, int)
        self._panel, self._image = panel, pyqtgraph.ImageItem()
        self._image.setLookupTable(pyqtgraph.colormap.get("viridis").getLookupTable())
        panel.addItem(self._image)
        panel.setLabel("bottom", "seconds of frames", color=_INK)
        panel.setLabel("left", "delay, ms", color=_INK)

    def add(self, frame: ShownFrame) -> None:
        delays, facts = frame.response.shape[1], frame.facts
        is_other_size = self.rows.shape[1] != delays
        if is_other_size:
            self.rows = np.zeros((_RESPONSE_ROWS, delays), np.float32)
        if is_other_size or (facts.counts and facts.since != self._since):
            self._axis, self._since, self._shown = DelayAxis(), facts.since, self._shown[:0]
        rows = self._axis.add(frame.response, facts.burst_start)
        self.rows = np.concatenate([self.rows, rows])[-_RESPONSE_ROWS:]
        self._image.setImage(self.rows, levels=(0, max(float(self.rows.max()), 1e-9)))
        seconds, step = _RESPONSE_ROWS * RESPONSE_INTERVAL, 1e3 * frame.delay_step
        lowest = -step * (delays // 2 + 0.5)
        self._image.setRect(QtCore.QRectF(-seconds, lowest, seconds, step * delays))
        self._panel.setRange(
            xRange=(-seconds, 0), yRange=lowest + step * self._taps_shown(), padding=0
        )

    def _taps_shown(self) -> np.ndarray:
        """They change only when a path turns up outside them."""
        profile = self._axis.profile
        assert profile is not None
        first, last = np.flatnonzero(profile >= _VISIBLE * profile.max())[[0, -1]]
        if not len(self._shown) or first < self._shown[0] or last >= self._shown[1]:
            self._shown = np.clip([first - 6, last + 7], 0, len(profile))
        return self._shown


def _height(rates: np.ndarray) -> np.ndarray:
    return np.where(rates > 0, np.log10(np.maximum(rates, 10.0 ** (0.5 - _DECADES))), -_DECADES)


def _rate_panel(layout: Any, title: str, bottom: str) -> Any:
    panel = _panel(layout, title)
    panel.setYRange(-_DECADES, 0, padding=0.09)
    ticks = [(-decade, f"1e-{decade}") for decade in range(1, _DECADES)]
    panel.getAxis("left").setTicks([[(0, "1"), *ticks, (-_DECADES, "none")]])
    panel.setLabel("bottom", bottom, color=_INK)
    panel.showGrid(y=True, alpha=0.2)
    return panel


def _panel(layout: Any, title: str) -> Any:
    panel = layout.addPlot()
    _set_title(panel, title)
    panel.hideButtons()
    for side in ("left", "bottom"):
        panel.getAxis(side).setTextPen(_INK)
    return panel


def _set_title(panel: Any, title: str) -> None:
    panel.setTitle(title, color=_INK, size="9pt")


def _cloud(panel: Any, colour: str) -> Any:
    panel.setAspectLocked()
    panel.setRange(xRange=(-1.6, 1.6), yRange=(-1.6, 1.6))
    cloud = pyqtgraph.ScatterPlotItem(size=2, pen=None, brush=colour)
    panel.addItem(cloud)
    return cloud
