"""How a job's script gives its work to the job server, if `evalcore run` has started one. See `pipeline/job_server.py`.

Every job imports this first, so it imports next to nothing.
"""

import json
import os
import socket
import struct
import sys

#: The environment variable with the name of the server's socket.
ADDRESS_VARIABLE = "EVALCORE_JOB_SERVER"
#: The bytes of a number on the socket: the length of a request, or an exit status.
NUMBER = struct.Struct("!i")
#: What the server answers once the job is its to do.
ACCEPTED = b"+"
STANDARD_STREAMS = (0, 1, 2)
# Linux's `struct ucred`: a process, a user and a group.
_CREDENTIALS = struct.Struct("iII")


def address_of(name: str) -> str:
    """An address in Linux's abstract namespace, which leaves no file behind and has no path that could be too long."""
    return f"\0{name}"


def is_own_user(connection: socket.socket) -> bool:
    """Abstract sockets have no permissions, so each end checks who is at the other."""
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    _, user, _ = _CREDENTIALS.unpack(credentials)
    return bool(user == os.geteuid())


def hand_over() -> None:
    """End this process as the job ends in the server. If no server takes it, return, and the script does it."""
    name = os.environ.pop(ADDRESS_VARIABLE, None)
    if name is None:
        return
    with socket.socket(socket.AF_UNIX) as server:
        try:
            if not _is_accepted(server, name):
                return
            status = server.recv(NUMBER.size, socket.MSG_WAITALL)
        except KeyboardInterrupt:
            os._exit(130)
    if len(status) != NUMBER.size:
        sys.exit("evalcore: error: the process that starts the jobs was killed")
    os._exit(NUMBER.unpack(status)[0])


def _is_accepted(server: socket.socket, name: str) -> bool:
    request = json.dumps({"arguments": sys.argv, "environment": dict(os.environ), "directory": os.getcwd()}).encode()  # noqa: PTH109
    try:
        server.connect(address_of(name))
        if not is_own_user(server):
            return False
        socket.send_fds(server, [NUMBER.pack(len(request))], STANDARD_STREAMS)
        server.sendall(request)
        return server.recv(len(ACCEPTED)) == ACCEPTED
    except OSError:
        return False
