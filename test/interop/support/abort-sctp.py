"""Makes a process abort the SCTP association that it has accepted on a port.

usage: abort-sctp.py PID PORT

`ss --kill` cannot destroy an SCTP socket. So this borrows the descriptor, and has its owner read the end of it.
With no time to linger, the owner's close sends an ABORT.
"""
import ctypes
import os
import socket
import struct
import sys
import time

PIDFD_GETFD = 438
pid, port = map(int, sys.argv[1:])


def associations():
    for number in os.listdir(f"/proc/{pid}/fd"):
        try:
            borrowed = socket.socket(fileno=ctypes.CDLL(None).syscall(PIDFD_GETFD, process, int(number), 0))
            if borrowed.proto == socket.IPPROTO_SCTP and borrowed.getsockname()[1] == port and borrowed.getpeername():
                yield f"/proc/{pid}/fd/{number}", borrowed
        except (OSError, ValueError):
            pass  # Not a socket, or not connected.


process = os.pidfd_open(pid)
found = list(associations()) or sys.exit(f"process {pid} has no association on port {port}")
for path, borrowed in found:
    borrowed.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    borrowed.shutdown(socket.SHUT_RD)
    deadline = time.monotonic() + 10
    while os.path.lexists(path):
        if time.monotonic() > deadline:
            sys.exit(f"process {pid} did not close its association")
        time.sleep(0.01)
    borrowed.close()
