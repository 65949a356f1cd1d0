"""A window on a receiver: its SNR, its work, and the packets that it gets and loses."""

from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr, qtgui
from PyQt5 import QtCore, QtWidgets, sip

from gr_sparc.support.checks import finite_number

_POINTS = 200  # of a chart
_LOSS_WINDOW = 20  # frames
_LEAST_CHART_PIXELS = (270, 230)
_ROOM = 1.15  # times a window's least size, which grows as the charts get their labels
# Each chart's title, unit and colour.
_CHARTS = {
    "snr": ("SNR at the decoder", "dB", "blue"),
    "iterations": ("Iterations", "For a frame", "dark green"),
    "loss": (f"Lost of the last {_LOSS_WINDOW}", "Per cent", "red"),
}


class link_monitor(gr.hier_block2):
    """Takes `out` of `packet_rx` on its port `packets`, and `status` on `status`.

    The `status` of `decoder_cb` or `error_counter_b` will do too. `widget` is a QWidget with the
    totals of frames, and charts of the last `seconds`. `counts()` gives the totals.
    """

    def __init__(self, seconds: float = 20.0) -> None:
        super().__init__("sparc_link_monitor", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
        seconds = finite_number("seconds", seconds, 2, 1e6)
        if QtWidgets.QApplication.instance() is None:
            raise ValueError("link_monitor needs a window; make a QApplication first")
        self._tally, self._label = _Tally(), QtWidgets.QLabel()
        self._traces = {name: np.zeros(_POINTS, np.float32) for name in _CHARTS}
        for port in ("packets", "status"):
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, self._tally, port)

        self.widget = QtWidgets.QWidget()
        layout = QtWidgets.QGridLayout(self.widget)
        layout.addWidget(self._label, 0, 0, 1, len(_CHARTS))
        layout.setRowStretch(1, 1)
        self._charts = {name: _chart(*_CHARTS[name], seconds) for name in _CHARTS}
        for column, (name, chart) in enumerate(self._charts.items()):
            self.msg_connect(self._tally, name, chart, "in")
            _widget_of(chart).setMinimumSize(*_LEAST_CHART_PIXELS)
            layout.addWidget(_widget_of(chart), 1, column)
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(self._show)
        self._timer.start(round(1000 * seconds / _POINTS))
        QtCore.QTimer.singleShot(0, self._make_room)

    def counts(self) -> dict[str, int]:
        return {"received": self._tally.received, "lost": self._tally.lost}

    def _make_room(self) -> None:
        """Companion's window starts small, and would rather scroll than grow."""
        window = self.widget.window()
        area = window.findChild(QtWidgets.QScrollArea)
        if isinstance(area, QtWidgets.QScrollArea):
            least, view = area.widget().minimumSizeHint(), area.maximumViewportSize()
            wanted = QtCore.QSize(round(_ROOM * least.width()), round(_ROOM * least.height()))
            window.resize(window.size() - view + view.expandedTo(wanted))

    def _show(self) -> None:
        tally = self._tally
        text = f"<b>{tally.received:,}</b> received, <b>{tally.lost:,}</b> lost"
        if tally.bits:
            rate = tally.bit_errors / tally.bits
            text += f"; <b>{tally.bit_errors:,}</b> wrong bits, a rate of <b>{rate:.2g}</b>"
        self._label.setText(text)
        for name, trace in self._traces.items():
            trace[:] = np.append(trace[1:], tally.latest[name])
            low, high = (0, 100) if name == "loss" else _whole_tens(trace)
            self._charts[name].set_y_axis(low - (high - low) / 50, high + (high - low) / 50)
            if tally.running:  # nothing else empties the chart's queue
                tally.message_port_pub(pmt.intern(name), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(trace)))


class _Tally(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("sparc_link_tally", None, None)
        self.running, self.received, self.lost = False, 0, 0
        self.latest = dict.fromkeys(_CHARTS, 0.0)
        self._recent: deque[bool] = deque(maxlen=_LOSS_WINDOW)
        self.bits = self.bit_errors = self._failed = self._missing = 0
        for port in _CHARTS:
            self.message_port_register_out(pmt.intern(port))
        for port in ("packets", "status"):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), self.take)

    def start(self) -> bool:
        self.running = True
        return True

    def stop(self) -> bool:
        self.running = False
        return True

    def take(self, message: Any) -> None:
        is_packet = pmt.is_pair(message) and pmt.is_uniform_vector(pmt.cdr(message))
        fields = pmt.car(message) if is_packet else message
        if not pmt.is_dict(fields):
            return

        def field(key: str) -> Any:
            return pmt.to_python(pmt.dict_ref(fields, pmt.intern(key), pmt.PMT_NIL))

        for name, key in (("snr", "snr_db"), ("iterations", "iterations")):
            if isinstance(value := field(key), int | float):
                self.latest[name] = value
        if not is_packet:
            self.bits += field("bits") or 0
            self.bit_errors += field("bit_errors") or 0
        if is_packet and field("sequence") is not None:
            self._count(received=field("frames") or 1)
        elif not is_packet and field("event") == "missing":
            self._count(missing=field("count") or 0)
        elif not is_packet and (field("event") in ("failed", "shed") or field("ok") is False):
            self._count(failed=1)
        elif field("ok"):
            self._count(received=1)

    def _count(self, received: int = 0, failed: int = 0, missing: int = 0) -> None:
        """After the first packet a failed frame is soon missing too, so the larger total holds."""
        self.received += received
        self._failed += failed
        self._missing += missing + (0 if self.received else failed)
        before, self.lost = self.lost, max(self._failed, self._missing)
        self._recent.extend([True] * min(self.lost - before, _LOSS_WINDOW) + [False] * received)
        self.latest["loss"] = 100 * sum(self._recent) / max(len(self._recent), 1)


def _chart(title: str, unit: str, colour: str, seconds: float) -> Any:
    chart = qtgui.time_sink_f(_POINTS, _POINTS / seconds, title, 0)
    chart.set_y_label(unit, "")
    chart.set_line_color(0, colour)
    chart.enable_grid(True)
    chart.disable_legend()
    return chart


def _widget_of(chart: Any, kind: Any = QtWidgets.QWidget) -> Any:
    return sip.wrapinstance(chart.qwidget(), kind)


def _whole_tens(trace: Any) -> tuple[float, float]:
    """A range that holds the trace, and seldom changes."""
    return min(0, 10 * np.floor(trace.min() / 10)), max(10, 10 * np.ceil(trace.max() / 10))
