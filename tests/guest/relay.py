#!/usr/bin/python3 -IS
"""Joins one connection from the guest to the loopback port that is written in the given file.

QEMU starts this for each connection, with a TCP socket to the guest as standard input, output and error.
"""

import os
import socket
import sys
import threading


def copy(source, target):
    try:
        while data := source.recv(1 << 18):
            # QEMU leaves Nagle's algorithm on, so a delayed acknowledgement would hold its next write for 40 ms.
            source.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            target.sendall(data)
        target.shutdown(socket.SHUT_WR)
    except OSError:
        os._exit(1)


try:
    with open(sys.argv[1]) as file:
        local = socket.create_connection(("127.0.0.1", int(file.read())))
except OSError:
    sys.exit(1)  # A message would reach the guest as data.

guest = socket.socket(fileno=0)
guest.setblocking(True)
for end in guest, local:
    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
threading.Thread(target=copy, args=(guest, local)).start()
copy(local, guest)
