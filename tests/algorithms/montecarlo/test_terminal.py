import os
import pty
import select
import signal
import subprocess
import sys
import termios

ENDLESS = """
import kinetic_ising as ki
ki.simulate(ki.Model(ki.random_network(1000, 3, 0.5, 1), 1, 0.1), 1e11, seed=1)
"""


def test_a_long_simulation_shows_progress_and_stops_on_ctrl_c():
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with subprocess.Popen([sys.executable, "-c", ENDLESS], stderr=terminal) as process:
        try:
            shown = b""
            while b"sweeps/s" not in shown and select.select([screen], [], [], 120)[0]:
                shown += os.read(screen, 1000)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == -signal.SIGINT  # left alone, it would run for hours
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    assert b"sweeps/s" in shown
