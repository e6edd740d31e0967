import subprocess
import sys

PROGRAM = """
import ctypes, signal
from upwell_cli.server.stopping import sleep_for_ever, until_signalled

with until_signalled():
    try:
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGTERM))()
        sleep_for_ever()
    finally:
        signal.raise_signal(signal.SIGINT)
        print("cleaned up")
"""


def test_a_signal_inside_a_callback_from_c_is_not_lost_and_a_second_interrupts_nothing():
    result = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stdout, result.stderr) == (0, "cleaned up\n", "")
