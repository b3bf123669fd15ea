"""A GPRS mobile from LLC upwards, for fake-bts.py and data-mobile.py. It has no ciphering, compression or timers.

Each line of input is `[IMSI, METHOD, ARGUMENT...]` in JSON, and calls that method of the mobile. Each line of output is
`{"imsi": ..., "event": ..., ...}`. The event `fault` tells of something that a real mobile would not bear.
"""
import json
import os
import socket
import struct
import sys
from collections import Counter, defaultdict

FIRST_IMSI = "001010000000001"
ROUTING_AREA = bytes.fromhex("00f110000101")

# TS 44.064.
GMM_SAPI, DATA_SAPI, TOM_SAPIS = 1, 3, (2, 8)
XID, COMMAND_FROM_SGSN = 0xFB, 0x40
IOV_UI, IOV_I, N201_U, RESET = 1, 2, 5, 12
NU_MODULUS, WINDOW, DEFAULT_N201_U = 512, 32, 500

# TS 24.008.
GMM, SM = 8, 10
ATTACH_REQUEST, ATTACH_ACCEPT, ATTACH_COMPLETE, DETACH_REQUEST, DETACH_ACCEPT = 1, 2, 3, 5, 6
UPDATE_REQUEST, UPDATE_ACCEPT, UPDATE_COMPLETE, UPDATE_REJECT = 8, 9, 10, 11
AUTHENTICATION_REQUEST, IDENTITY_REQUEST, IDENTITY_RESPONSE = 0x12, 0x15, 0x16
ACTIVATE_REQUEST, ACTIVATE_ACCEPT, ACTIVATE_REJECT, DEACTIVATE_REQUEST, DEACTIVATE_ACCEPT = 0x41, 0x42, 0x43, 0x46, 0x47
MODIFY_REQUEST, MODIFY_ACCEPT = 0x48, 0x49
READY_TIMER, ALLOCATED_PTMSI, SIGNATURE, MS_IDENTITY, GMM_CAUSE = 0x17, 0x18, 0x19, 0x23, 0x25
PCO, APN, PDP_ADDRESS, CONTEXT_STATUS, PFI = 0x27, 0x28, 0x2B, 0x32, 0x34
FIXED_LENGTHS = {SIGNATURE: 3, READY_TIMER: 1, GMM_CAUSE: 1}
PDP_TYPES = {"ipv4": 0x21, "ipv6": 0x57, "ipv4v6": 0x8D}
RADIO_CAPABILITY = bytes.fromhex("0a3380000000000000000000")
NSAPI = 5

ICMP, UDP, ICMPV6 = 1, 17, 58


def tell(event, **fields):
    print(json.dumps({"event": event, **fields}), flush=True)


def lv(value):
    return bytes([len(value)]) + value


def tlv(tag, value):
    return bytes([tag]) + lv(value)


def optional_elements(octets):
    """TS 24.007 11.2.4."""
    found, at = {}, 0
    while at < len(octets):
        tag = octets[at]
        fixed = 0 if tag & 0x80 else FIXED_LENGTHS.get(tag)
        start, length = (at + 2, octets[at + 1]) if fixed is None else (at + 1, fixed)
        found[tag], at = octets[start : start + length], start + length
    return found


def imsi_identity(imsi):
    """TS 24.008 10.5.1.4, for 15 digits."""
    return bytes.fromhex(f"9{imsi}"[::-1])[::-1]


def crc_of_octet(crc):
    for _ in range(8):
        crc = crc >> 1 ^ (0xAD85DD if crc & 1 else 0)
    return crc


CRC_TABLE = [crc_of_octet(octet) for octet in range(256)]


def fcs(octets):
    """TS 44.064 5.5."""
    crc = 0xFFFFFF
    for octet in octets:
        crc = crc >> 8 ^ CRC_TABLE[(crc ^ octet) & 0xFF]
    return (crc ^ 0xFFFFFF).to_bytes(3, "little")


def xid_field(parameters):
    """TS 44.064 6.4.1.6."""
    return b"".join(
        (bytes([kind << 2 | len(value)]) if len(value) < 4 else struct.pack(">H", 0x8000 | kind << 10 | len(value) << 2))
        + value
        for kind, value in parameters.items()
    )


def xid_parameters(field):
    found, at = {}, 0
    while at < len(field):
        head = field[at]
        length, start = ((head & 3) << 6 | field[at + 1] >> 2, at + 2) if head & 0x80 else (head & 3, at + 1)
        found[head >> 2 & 31], at = field[start : start + length], start + length
    return found


def with_checksum(octets, at, pseudo_header=b""):
    """RFC 1071."""
    covered = pseudo_header + octets + bytes(len(octets) % 2)
    return octets[:at] + struct.pack(">H", -int.from_bytes(covered, "big") % 0xFFFF) + octets[at + 2 :]


def icmp_packet(source, target, message):
    if ":" not in target:
        addresses = socket.inet_aton(source) + socket.inet_aton(target)
        header = struct.pack(">BxH4xBB2x", 0x45, 20 + len(message), 64, ICMP) + addresses
        return with_checksum(header, 10) + with_checksum(message, 2)
    addresses = socket.inet_pton(socket.AF_INET6, source) + socket.inet_pton(socket.AF_INET6, target)
    checked = with_checksum(message, 2, addresses + struct.pack(">II", len(message), ICMPV6))
    return struct.pack(">B3xHBB", 0x60, len(message), ICMPV6, 255) + addresses + checked


def echo_data(sequence, size):
    return bytes((sequence + at) % 251 for at in range(size))


class ReceiveWindow:
    """TS 44.064 8.4.2: a number that has come before, among the 32 below V(UR), is a duplicate."""

    def __init__(self):
        self.expected, self.received = 0, set()

    def holds(self, nu):
        return 0 < (self.expected - nu) % NU_MODULUS <= WINDOW

    def accept(self, nu):
        if nu in self.received:
            return False
        if not self.holds(nu):
            self.expected = (nu + 1) % NU_MODULUS
        self.received = set(filter(self.holds, self.received | {nu}))
        return True


class Sndcp:
    """TS 44.065 6.7, in unacknowledged mode."""

    FIRST, UNACKNOWLEDGED, MORE = 0x40, 0x20, 0x10

    def __init__(self):
        self.sent, self.number, self.parts = 0, None, []

    def split(self, packet, n201):
        number, self.sent, segment = self.sent % 4096, self.sent + 1, 0
        while packet:
            room = n201 - (3 if segment else 4)
            part, packet = packet[:room], packet[room:]
            flags = self.UNACKNOWLEDGED | (self.MORE if packet else 0) | NSAPI
            head = bytes([flags] if segment else [flags | self.FIRST, 0])
            yield head + struct.pack(">H", segment << 12 | number) + part
            segment += 1

    def join(self, pdu):
        """The parts of the packet that this completes. One that lacks a segment is discarded."""
        first = bool(pdu[0] & self.FIRST)
        segment, number = divmod(struct.unpack_from(">H", pdu, 1 + first)[0], 4096)
        if first:
            self.number, self.parts = number, []
        if (number, segment) != (self.number, len(self.parts)):
            return None
        self.parts.append(pdu[3 + first :])
        return None if pdu[0] & self.MORE else self.parts


class Mobile:
    """It has at most one PDP context. A subclass gives it `transmit`, which takes an LLC frame."""

    def __init__(self, imsi):
        self.imsi, self.tlli, self.signature = imsi, 0x7B000000 | int(imsi) % (1 << 24), None
        self.sndcp = self.pfi = self.ipv4 = self.ipv6 = None
        self.pings = 0
        self.reset_link()

    def tell(self, event, **fields):
        tell(event, imsi=self.imsi, **fields)

    # LLC

    def reset_link(self):
        self.next_nu, self.windows, self.n201 = Counter(), defaultdict(ReceiveWindow), DEFAULT_N201_U

    def send_frame(self, frame):
        self.transmit(frame + fcs(frame))

    def send_ui(self, sapi, information):
        self.send_frame(struct.pack(">BH", sapi, 0xC001 | self.next_nu[sapi] % NU_MODULUS << 2) + information)
        self.next_nu[sapi] += 1

    def send(self, message, sapi=GMM_SAPI):
        self.send_ui(sapi, bytes.fromhex(message))

    def show_presence(self):
        """Any frame answers a paging, or updates the cell (TS 24.008 4.7.9.1.1)."""
        self.send("")

    def negotiate(self, n201):
        self.send_frame(bytes([DATA_SAPI, XID]) + xid_field({N201_U: struct.pack(">H", n201)}))

    def on_frame(self, frame):
        sapi, is_ui, body = frame[0] & 15, frame[1] >> 5 == 6, frame[:-3]
        if fcs(body[:7] if is_ui and not frame[2] & 1 else body) != frame[-3:]:
            return self.tell("fault", what=f"a wrong FCS in {frame.hex()}")
        if frame[1] | 0x10 == XID:
            return self.on_xid(frame[0], xid_parameters(body[2:]))
        if not is_ui:
            return
        nu, information = (frame[1] & 7) << 6 | frame[2] >> 2, body[3:]
        if not self.windows[sapi].accept(nu):
            self.tell("fault", what=f"N(U) {nu} again on SAPI {sapi}")
        elif sapi == GMM_SAPI:
            self.tell("received", hex=information.hex())
            (self.on_gmm if information[0] & 15 == GMM else self.on_sm)(information)
        elif sapi in TOM_SAPIS:
            self.tell("envelope", sapi=sapi, hex=information.hex())
        elif len(information) > self.n201:
            self.tell("fault", what=f"{len(information)} octets, with N201-U {self.n201}")
        elif self.sndcp and (parts := self.sndcp.join(information)):
            self.on_packet(b"".join(parts), len(parts))

    def on_xid(self, address, parameters):
        if RESET in parameters:
            self.reset_link()
        if N201_U in parameters and address & 15 == DATA_SAPI:
            self.n201 = int.from_bytes(parameters[N201_U], "big")
        if address & COMMAND_FROM_SGSN:
            agreed = {kind: value for kind, value in parameters.items() if kind not in (IOV_UI, IOV_I, RESET)}
            self.send_frame(bytes([address, XID]) + xid_field(agreed))
        else:
            self.tell("negotiated", n201=self.n201)

    # GMM

    def send_gmm(self, kind, body=b""):
        self.send_ui(GMM_SAPI, bytes([GMM, kind]) + body)

    def attach(self, combined=False):
        """By IMSI. Its network capability has the PFC feature mode."""
        self.reset_link()
        head = lv(b"\xe5\xe0") + bytes([0x73 if combined else 0x71]) + b"\x0a\0"
        self.send_gmm(ATTACH_REQUEST, head + lv(imsi_identity(self.imsi)) + ROUTING_AREA + lv(RADIO_CAPABILITY))

    def update(self, combined=False, signed=True):
        signature = bytes([SIGNATURE]) + self.signature if signed and self.signature else b""
        status = tlv(CONTEXT_STATUS, bytes([bool(self.sndcp) << NSAPI, 0]))
        self.send_gmm(UPDATE_REQUEST, bytes([0x70 | combined]) + ROUTING_AREA + lv(RADIO_CAPABILITY) + signature + status)

    def on_gmm(self, message):
        kind = message[1]
        if kind == IDENTITY_REQUEST:
            equipment = {2: "3a21436587092100", 3: "3321436587092100f1"}.get(message[2] & 7)
            self.send_gmm(IDENTITY_RESPONSE, lv(bytes.fromhex(equipment) if equipment else imsi_identity(self.imsi)))
        elif kind == AUTHENTICATION_REQUEST:
            self.tell("challenged", hex=message.hex())  # It has no SIM, so the test answers.
        elif kind in (ATTACH_ACCEPT, UPDATE_ACCEPT):
            self.on_accept(kind, optional_elements(message[11 if kind == ATTACH_ACCEPT else 10 :]))
        elif kind in (DETACH_REQUEST, UPDATE_REJECT):
            if kind == DETACH_REQUEST:
                self.send_gmm(DETACH_ACCEPT)
            self.release()
            self.tell("detached")

    def on_accept(self, kind, elements):
        self.signature = elements.get(SIGNATURE)
        if ALLOCATED_PTMSI in elements:
            # TS 24.008 4.7.1.4.1: from now on, the local TLLI of the new P-TMSI.
            self.tlli = int.from_bytes(elements[ALLOCATED_PTMSI][1:], "big") | 0xC0000000
        if ALLOCATED_PTMSI in elements or MS_IDENTITY in elements:
            self.send_gmm(ATTACH_COMPLETE if kind == ATTACH_ACCEPT else UPDATE_COMPLETE)
        self.tell("attached" if kind == ATTACH_ACCEPT else "updated", signature=self.signature and self.signature.hex())

    # SM

    def send_sm(self, kind, body=b""):
        self.send_ui(GMM_SAPI, bytes([SM, kind]) + body)

    def activate(self, pdp_type="ipv4", apn="internet"):
        """With the subscribed QoS. Its options ask for a DNS server."""
        address = lv(bytes([1, PDP_TYPES[pdp_type]]))
        name = tlv(APN, b"".join(lv(label.encode()) for label in apn.split("."))) if apn else b""
        options = tlv(PCO, bytes.fromhex("80000d00"))
        self.send_sm(ACTIVATE_REQUEST, bytes([NSAPI, DATA_SAPI]) + lv(bytes(11)) + address + name + options)

    def deactivate(self):
        self.send_sm(DEACTIVATE_REQUEST, bytes([36]))

    def release(self, cause=None):
        if self.sndcp:
            self.tell("deactivated", cause=cause)
        self.sndcp = self.pfi = self.ipv4 = self.ipv6 = None

    def on_sm(self, message):
        kind = message[1]
        if kind == ACTIVATE_ACCEPT:
            self.on_activated(optional_elements(message[5 + message[3] :]))
        elif kind == ACTIVATE_REJECT:
            self.tell("rejected", cause=message[2])
        elif kind == MODIFY_REQUEST:
            self.send_sm(MODIFY_ACCEPT)
        elif kind == DEACTIVATE_REQUEST:
            self.send_sm(DEACTIVATE_ACCEPT)
            self.release(message[2])
        elif kind == DEACTIVATE_ACCEPT:
            self.release()

    def on_activated(self, elements):
        """Of an IPv6 address only the interface identifier counts (TS 23.060 9.2.1.1), so it begins as link-local."""
        address = elements[PDP_ADDRESS][2:]
        self.sndcp, self.pfi = Sndcp(), elements.get(PFI, [None])[0]
        self.ipv4 = socket.inet_ntoa(address[:4]) if len(address) != 16 else None
        self.ipv6 = socket.inet_ntop(socket.AF_INET6, b"\xfe\x80" + bytes(6) + address[-8:]) if address[4:] else None
        self.tell("activated", ipv4=self.ipv4, ipv6=self.ipv6, pfi=self.pfi, pco=elements.get(PCO, b"").hex())

    # IP

    def send_packet(self, packet):
        for pdu in self.sndcp.split(packet, self.n201) if self.sndcp else ():
            self.send_ui(DATA_SAPI, pdu)

    def ping(self, target, size, source=None):
        if not self.sndcp:
            return
        self.pings += 1
        kind, own = (128, self.ipv6) if ":" in target else (8, self.ipv4)
        request = struct.pack(">B3xHH", kind, 1, self.pings) + echo_data(self.pings, size)
        self.send_packet(icmp_packet(source or own, target, request))

    def solicit(self):
        """RFC 4861 4.1."""
        self.send_packet(icmp_packet(self.ipv6, "ff02::2", bytes([133]) + bytes(7)))

    def on_packet(self, packet, segments):
        protocol, body = (packet[9], packet[20:]) if packet[0] >> 4 == 4 else (packet[6], packet[40:])
        if protocol == UDP:
            self.tell("datagram", text=body[8:].decode().strip())
        elif (protocol, body[0]) in ((ICMP, 0), (ICMPV6, 129)):
            sequence, data = struct.unpack_from(">H", body, 6)[0], body[8:]
            if data != echo_data(sequence, len(data)):
                self.tell("fault", what=f"echo reply {sequence} has other data")
            self.tell("reply", size=len(data), segments=segments)
        elif (protocol, body[0]) == (ICMPV6, 134):
            self.on_advertisement(body[16:])

    def on_advertisement(self, options):
        """RFC 4861 4.6.2."""
        while options[0] != 3:
            options = options[8 * options[1] :]
        identifier = socket.inet_pton(socket.AF_INET6, self.ipv6)[8:]
        self.ipv6 = socket.inet_ntop(socket.AF_INET6, options[16:24] + identifier)
        self.tell("advertised", ipv6=self.ipv6, length=options[2])


class Commands:
    """The standard input, for `select`. Its end is the end of the program."""

    def __init__(self, mobile_of):
        self.mobile_of, self.unfinished = mobile_of, b""

    def fileno(self):
        return 0

    def read(self):
        *lines, self.unfinished = (self.unfinished + (os.read(0, 65536) or sys.exit())).split(b"\n")
        for imsi, method, *arguments in map(json.loads, lines):
            getattr(self.mobile_of(imsi), method)(*arguments)
