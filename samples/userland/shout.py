#!/usr/bin/env python3
"""Serves a vendor interface of a running Usbp device: what the host writes comes back in capitals.

    python3 shout.py SOCKET [NAME]

A message ends in a short packet, so follow one that fills its last packet with an empty write.
Vendor request 1 (IN, to the interface) reads how many messages there have been, as four bytes.
It needs only the standard library, and follows docs/userland-protocol.md.
"""

import json
import socket
import struct
import sys

HELLO, DESCRIBE, STARTED, READ, WRITE, REPLY, REPORT = 1, 2, 3, 4, 5, 8, 13
WELCOME, SELECTION, START, CONFIGURED, DECONFIGURED, COMPLETE, CONTROL, CLOSED = 101, 102, 103, 105, 106, 109, 111, 116

SUCCESS, CANCELLED = 0, 1
STALL, ACCEPT = 0, 1
END_OF_MESSAGE = 1
VENDOR_IN_TO_INTERFACE, GET_COUNT = 0xC1, 1
LONGEST_MESSAGE = 16384

DESCRIPTION = {
    "interfaces": [{
        "class": 0xFF,
        "name": "Shout",
        "endpoints": [{"type": "bulk", "direction": "out"}, {"type": "bulk", "direction": "in"}],
    }],
    "windowsDriver": "WINUSB",
}


class Shout:
    def __init__(self, connection):
        self.connection = connection
        self.from_host = self.to_host = 0
        self.last_id = 0
        self.reading = self.writing = None
        self.count = 0

    def send(self, kind, payload=b""):
        if isinstance(payload, dict):
            payload = json.dumps(payload).encode()
        try:
            self.connection.sendall(struct.pack("<II", len(payload), kind) + payload)
        except ConnectionError:
            pass  # The reason is still to be read.

    def transfer(self, kind, pipe, word, data=b""):
        self.last_id = (self.last_id + 1) % 2**32
        self.send(kind, struct.pack("<III", self.last_id, pipe, word) + data)
        return self.last_id

    def read(self):
        self.reading = self.transfer(READ, self.from_host, LONGEST_MESSAGE)

    def on_complete(self, payload):
        transfer, status, _ = struct.unpack_from("<III", payload)
        if status == CANCELLED or transfer not in (self.reading, self.writing):
            return  # Its period is over.
        if transfer == self.reading and status == SUCCESS:
            self.count += 1
            self.send(REPORT, {"counters": {"messages": self.count}})
            self.writing = self.transfer(WRITE, self.to_host, END_OF_MESSAGE, payload[12:].upper())
        else:
            self.read()

    def on_control(self, payload):
        request, _, _, _, request_type, code = struct.unpack_from("<IIiiBB", payload)
        if (request_type, code) == (VENDOR_IN_TO_INTERFACE, GET_COUNT):
            self.send(REPLY, struct.pack("<III", request, ACCEPT, self.count % 2**32))
        else:
            self.send(REPLY, struct.pack("<II", request, STALL))

    def frames(self):
        stream = self.connection.makefile("rb")
        while len(head := stream.read(8)) == 8:
            length, kind = struct.unpack("<II", head)
            if len(payload := stream.read(length)) == length:
                yield kind, payload

    def run(self, name):
        self.connection.sendall(b"USBP")
        self.send(HELLO, {"version": 1, "name": name})
        for kind, payload in self.frames():
            if kind == WELCOME:
                print("connected to", json.loads(payload)["controller"]["name"], flush=True)
                self.send(DESCRIBE, DESCRIPTION)
            elif kind == START:
                self.send(STARTED)
            elif kind == SELECTION:
                selection = json.loads(payload)
                print("selected" if selection["selected"] else "left out: " + selection["reason"], flush=True)
            elif kind == CONFIGURED:
                self.from_host, self.to_host = (endpoint["pipe"] for endpoint in json.loads(payload)["endpoints"])
                self.read()
            elif kind == DECONFIGURED:
                self.reading = self.writing = None
            elif kind == COMPLETE:
                self.on_complete(payload)
            elif kind == CONTROL:
                self.on_control(payload)
            elif kind == CLOSED:
                closed = json.loads(payload)
                print("closed:", closed["reason"], flush=True)
                return 1 if closed["error"] else 0
        return "the device has gone"


def main():
    if len(sys.argv) not in (2, 3):
        return __doc__
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect(sys.argv[1])
            return Shout(connection).run(sys.argv[2] if len(sys.argv) == 3 else "shout")
    except OSError as error:
        return f"{sys.argv[1]}: {error.strerror or error}"
    except KeyboardInterrupt:
        return 0


if __name__ == "__main__":
    sys.exit(main())
