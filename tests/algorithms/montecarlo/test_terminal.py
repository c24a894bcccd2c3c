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


INTERRUPTED = """
import signal
import kinetic_ising as ki
model = ki.Model(ki.random_network(3000, 3, 1, 1), 5, 0.1)
signal.signal(signal.SIGALRM, signal.default_int_handler)
for method in ("bp", "diamond"):
    ki.predict(model, method, max_iter=3)
    for attempt in range(150):
        try:
            signal.setitimer(signal.ITIMER_REAL, 0.002 + attempt * 1e-5)
            while True:
                ki.predict(model, method, tol=0)
        except KeyboardInterrupt:
            pass
"""


def test_ctrl_c_at_any_moment_of_a_prediction_is_a_keyboard_interrupt():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED], capture_output=True, timeout=200)
    assert done.returncode == 0, done.stderr.decode()
