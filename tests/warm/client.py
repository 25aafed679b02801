"""Hands one run to the server, and exits with its code. It imports little, so that it starts at once."""

import marshal
import os
import socket
import sys

address, *arguments = sys.argv[1:]
with socket.socket(socket.AF_UNIX) as connection:
    connection.connect(address)
    folder = os.open(".", os.O_RDONLY)
    socket.send_fds(connection, [b"."], [0, 1, 2, folder])
    connection.sendall(marshal.dumps((arguments, dict(os.environ))))
    connection.shutdown(socket.SHUT_WR)
    code = connection.recv(1)
sys.exit(code[0] if code else "the run died without an exit code")
