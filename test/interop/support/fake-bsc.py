"""A BSC for osmo-msc's A interface, written from TS 48.008, 24.008, 24.011, Q.713 and RFC 4666. fake-bsc.ts drives it.

usage: fake-bsc.py CONTROL_PORT

It listens on kernel SCTP and plays the STP too. There is no authentication, ciphering or voice.
The control connection carries lines of JSON. In: {request, imsi, tmsi, cell} opens a connection for that mobile.
Out: {event, imsi, ...} for what a mobile sees, and {event: "up" or "down"} for the MSC.
"""
import itertools
import json
import select
import socket
import struct
import sys

M3UA_PORT = 2905
OWN_POINT_CODE, MSC_POINT_CODE, BSSAP_SSN = 187, 185, 254  # 0.23.3, and osmo-msc's default 0.23.1.
SCTP_SNDRCV, SCTP_NODELAY, M3UA_PPID = 1, 3, 3
# Past this the oldest connection is forgotten.
MAX_CONNECTIONS = 4096

# M3UA: class and type.
NOTIFY, DATA = (0, 1), (1, 1)
ASPUP, ASPUP_ACK, BEAT, BEAT_ACK, ASPAC, ASPAC_ACK = (3, 1), (3, 4), (3, 3), (3, 6), (4, 1), (4, 3)
STATUS, PROTOCOL_DATA = 0x0D, 0x210
AS_INACTIVE, AS_ACTIVE = bytes([0, 1, 0, 2]), bytes([0, 1, 0, 3])
# SCCP.
CR, CC, CREF, RLSD, RLC, DT1, UDT = 1, 2, 3, 4, 5, 6, 9
# BSSMAP.
CLEAR_COMMAND, CLEAR_COMPLETE, RESET, RESET_ACK, PAGING, COMPLETE_LAYER_3 = 0x20, 0x21, 0x30, 0x31, 0x52, 0x57
CAUSE, CELL_IDENTIFIER, TMSI, LAYER_3, CSFB_INDICATION = 0x04, 0x05, 0x09, 0x17, 0x8F
# Layer 3.
MM, SMS, CP_DATA, CP_ACK, RP_ACK = 5, 9, 1, 4, 2
UPDATE_ACCEPT, IDENTITY_REQUEST, UPDATE_REJECT, SERVICE_REJECT = 0x02, 0x18, 0x04, 0x22
IDENTITY_RESPONSE, REALLOCATION_COMPLETE = 0x19, 0x1B
MM_NAMES = {0x21: "service accepted", 0x32: "mm information"}
CLASSMARK_2 = bytes.fromhex("331981")


def lv(value):
    return bytes([len(value)]) + value


def tlv(tag, value):
    return bytes([tag]) + lv(value)


def parameter(tag, value):
    return struct.pack(">HH", tag, 4 + len(value)) + value + bytes(-len(value) % 4)


def parameters(body):
    found = {}
    while body:
        tag, length = struct.unpack_from(">HH", body)
        found[tag], body = body[4:length], body[length + -length % 4 :]
    return found


def address(point_code):
    return lv(struct.pack("<BHB", 0x43, point_code, BSSAP_SSN))


def pointed(message, pointer):
    """The variable part of an SCCP message."""
    at = pointer + message[pointer]
    return message[at + 1 :][: message[at]]


def bssmap(kind, *elements):
    return b"\0" + lv(bytes([kind]) + b"".join(elements))


def swapped(digits):
    return "".join(digits[at + 1] + digits[at] for at in range(0, len(digits), 2))


def identity(imsi, tmsi=None):
    """TS 24.008 10.5.1.4."""
    if tmsi:
        return lv(bytes.fromhex("f4" + tmsi))
    return lv(bytes.fromhex(swapped(f"9{imsi}" if len(imsi) % 2 else f"1{imsi}f")))


def first_message(request, imsi, cell, tmsi=None):
    """The cell's identifier, and the layer 3 message that opens the connection."""
    mcc, mnc, lac, _, ci = cell.split("-")
    area = bytes.fromhex(swapped(mcc + (mnc[2:] or "f") + mnc[:2])) + struct.pack(">H", int(lac))
    head = {
        "answer": bytes.fromhex("062707") + lv(CLASSMARK_2),
        "update": bytes.fromhex("050870") + area + CLASSMARK_2[:1],
        "detach": bytes.fromhex("0501") + CLASSMARK_2[:1],
        "service": bytes.fromhex("052471") + lv(CLASSMARK_2),
    }[request]
    return b"\0" + area + struct.pack(">H", int(ci)), head + identity(imsi, tmsi)


def text_of(rp_data):
    """The 7-bit text of the SMS-DELIVER in an RP-DATA."""
    at = 3 + rp_data[2]
    tpdu = rp_data[at + rp_data[at] + 2 :]
    at = 3 + (tpdu[1] + 1) // 2 + 9
    packed = int.from_bytes(tpdu[at + 1 :], "little")
    return "".join(chr(packed >> 7 * index & 127) for index in range(tpdu[at]))


class Connection:
    """A mobile's side of one SCCP connection."""

    def __init__(self, imsi, report):
        self.imsi, self.remote, self.sequence = imsi, None, 0
        self.report = lambda event, **details: report(event, imsi=imsi, **details)

    def mm(self, kind, body=b""):
        """TS 24.007 11.2.3.2.3: the MSC drops a message that repeats the send sequence number."""
        self.sequence ^= 1
        return bytes([MM, self.sequence << 6 | kind]) + body

    def answers(self, message):
        protocol, kind, body = message[0] & 15, message[1] & 63, message[2:]
        if (protocol, kind) == (SMS, CP_DATA):
            self.report("sms", text=text_of(body[1:]))
            transaction = message[0] ^ 0x80
            return [bytes([transaction, CP_ACK]), bytes([transaction, CP_DATA]) + lv(bytes([RP_ACK, body[2]]))]
        if protocol != MM:
            return []
        if kind == IDENTITY_REQUEST:
            return [self.mm(IDENTITY_RESPONSE, identity(self.imsi))]
        if kind == UPDATE_ACCEPT:
            tmsi = body[8:12].hex() if body[5:8] == bytes.fromhex("1705f4") else None
            self.report("update accepted", tmsi=tmsi)
            return [self.mm(REALLOCATION_COMPLETE)] if tmsi else []
        rejected = kind in (UPDATE_REJECT, SERVICE_REJECT)
        self.report(f"rejected {body[0]}" if rejected else MM_NAMES.get(kind, f"mm {kind:#x}"))
        return []


class Bsc:
    def __init__(self, control):
        self.control, self.link = control, None
        self.references, self.connections = itertools.count(1), {}

    def report(self, event, **details):
        self.control.sendall(json.dumps({"event": event, **details}).encode() + b"\n")

    def replace_link(self, link):
        if self.link:
            self.link.close()
            self.report("down")
        self.link, self.connections = link, {}

    def send_m3ua(self, kind, body=b""):
        stream_and_ppid = struct.pack("=HHHxxI20x", kind == DATA, 0, 0, socket.htonl(M3UA_PPID))
        message = struct.pack(">BBBBI", 1, 0, *kind, 8 + len(body)) + body
        try:
            self.link.sendmsg([message], [(socket.IPPROTO_SCTP, SCTP_SNDRCV, stream_and_ppid)])
        except OSError:
            pass  # The next read finds that the MSC has gone.

    def send_sccp(self, message):
        label = struct.pack(">IIBBBB", OWN_POINT_CODE, MSC_POINT_CODE, 3, 0, 0, 0)
        self.send_m3ua(DATA, parameter(PROTOCOL_DATA, label + message))

    def send_unitdata(self, data):
        self.send_sccp(bytes([UDT, 0, 3, 7, 11]) + address(MSC_POINT_CODE) + address(OWN_POINT_CODE) + lv(data))

    def connect(self, order):
        if not self.link:
            return self.report("refused", imsi=order["imsi"])
        if len(self.connections) >= MAX_CONNECTIONS:
            del self.connections[next(iter(self.connections))]
        local = next(self.references).to_bytes(3, "little")
        self.connections[local] = Connection(order["imsi"], self.report)
        cell, message = first_message(**order)
        data = bssmap(COMPLETE_LAYER_3, tlv(CELL_IDENTIFIER, cell), tlv(LAYER_3, message))
        optional = b"\4" + address(OWN_POINT_CODE) + tlv(15, data) + b"\0"
        self.send_sccp(bytes([CR]) + local + bytes([2, 2, 6]) + address(MSC_POINT_CODE) + optional)

    def read_link(self):
        try:
            message = self.link.recv(4096)
        except OSError:
            message = b""
        if not message:
            return self.replace_link(None)
        kind, body = tuple(message[2:4]), message[8:]
        if kind == ASPUP:
            self.send_m3ua(ASPUP_ACK)
            self.send_m3ua(NOTIFY, parameter(STATUS, AS_INACTIVE))  # So that the MSC registers no routing key.
        elif kind == BEAT:
            self.send_m3ua(BEAT_ACK, body)
        elif kind == ASPAC:
            self.send_m3ua(ASPAC_ACK, body)
            self.send_m3ua(NOTIFY, parameter(STATUS, AS_ACTIVE))
            self.send_unitdata(bssmap(RESET, tlv(CAUSE, b"\x20")))
        elif kind == DATA:
            self.on_sccp(parameters(body)[PROTOCOL_DATA][12:])

    def on_sccp(self, message):
        kind, local = message[0], message[1:4]
        if kind == UDT:
            self.on_unitdata(pointed(message, 4))
        elif local not in self.connections:
            return
        elif kind == CC:
            self.connections[local].remote = message[4:7]
        elif kind == CREF:
            self.connections.pop(local).report("refused")
        elif kind == RLSD:
            self.send_sccp(bytes([RLC]) + message[4:7] + local)
            self.connections.pop(local).report("released")
        elif kind == DT1:
            self.on_data(self.connections[local], pointed(message, 5))

    def on_unitdata(self, data):
        kind = data[2]
        if kind == RESET:
            self.send_unitdata(bssmap(RESET_ACK))
        if kind in (RESET, RESET_ACK):
            self.report("up")
        elif kind == PAGING:
            imsi, rest = data[5 : 5 + data[4]], data[5 + data[4] :]
            tmsi = rest[2:6].hex() if rest[0] == TMSI else None
            self.report("paged on A", imsi=swapped(imsi.hex())[1:].rstrip("f"), tmsi=tmsi)

    def on_data(self, connection, data):
        answers = []
        if data[0] == 1:  # DTAP
            answers = [data[:2] + lv(answer) for answer in connection.answers(data[3:])]
        elif data[2] == CLEAR_COMMAND:
            connection.report("cleared, with CSFB indication" if data[-1] == CSFB_INDICATION else "cleared")
            answers = [bssmap(CLEAR_COMPLETE)]
        for answer in answers:
            self.send_sccp(bytes([DT1]) + connection.remote + b"\0\1" + lv(answer))


def main():
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_SCTP)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.setsockopt(socket.IPPROTO_SCTP, SCTP_NODELAY, 1)
    listener.bind(("127.0.0.1", M3UA_PORT))
    listener.listen()
    server = socket.create_server(("127.0.0.1", int(sys.argv[1])))
    print("listening", flush=True)
    control = server.accept()[0]
    control.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    bsc, unread = Bsc(control), b""
    while True:
        readable = select.select([control, listener] + ([bsc.link] if bsc.link else []), [], [])[0]
        if bsc.link in readable:
            bsc.read_link()
        if listener in readable:
            bsc.replace_link(listener.accept()[0])
        if control in readable:
            received = control.recv(65536)
            if not received:
                return
            *lines, unread = (unread + received).split(b"\n")
            for line in lines:
                bsc.connect(json.loads(line))


main()
