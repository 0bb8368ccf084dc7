import _thread
import signal
import threading

import pytest

from packcore.monitor import Monitor
from packcore.search.workers import interruptible


def test_ctrl_c_cancels_work_that_only_polls_the_flag():
    monitor, has_ended = Monitor(), threading.Event()

    def work():
        _thread.interrupt_main()
        while not monitor.stop_flag[0] and not has_ended.wait(0.01):
            pass

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            interruptible(work, monitor)
        assert monitor.cancelled
    finally:
        has_ended.set()
        signal.signal(signal.SIGINT, previous)
