"""A BTS for osmo-pcu 1.1 (PCUIF version 10), with one timeslot and one mobile that uses CS-1.

usage: fake-bts.py SGSN_PORT PCU_PORT

The mobile, the input and the output are those of gprs_mobile.py. It also tells of each paging block that it hears, and of
each identity that such a block calls to a CS connection. It hears the PACCH only during a TBF.
This is Python because the PCU's socket is SOCK_SEQPACKET, which Node lacks.
"""
import select
import socket
import struct
import sys
import time

sys.dont_write_bytecode = True
from gprs_mobile import FIRST_IMSI, ROUTING_AREA, Commands, Mobile, tell

DATA_REQ, DATA_CNF, DATA_IND, RTS_REQ, RACH_IND, INFO_IND, TIME_IND = 0x00, 0x01, 0x02, 0x10, 0x22, 0x32, 0x52
SUSP_REQ = 0x03
RACH, AGCH, PCH, PDTCH = 1, 2, 3, 5
PRIMITIVE_LENGTH = 1006
ARFCN, TIMESLOT = 871, 7
MCC, MNC, LAC, RAC, CI = 1, 1, 1, 1, 1
NSEI, NSVCI, BVCI = 101, 101, 2
BLOCK_LENGTH, BLOCK_SECONDS, PADDING = 23, 0.02, b"\x2b"
# The PCU ignores the radio for its first frames, and needs a pause between one TBF and the next.
FIRST_FRAME, PAUSE_FRAMES = 420, 60
DOWNLINK_ASSIGNMENT, PACKET_PAGING_REQUEST = 0x02, 0x22
PAGING_REQUEST_1, IMMEDIATE_ASSIGNMENT = 0x21, 0x3F
# TS 44.064 6.4.2.2: the UI Dummy command, with which the PCU keeps a TBF open.
DUMMY_FRAME = bytes.fromhex("43c0012b")


def bits(octets):
    return "".join(f"{octet:08b}" for octet in octets)


def next_block(frame):
    """The 52-multiframe has an idle or PTCCH frame after every third block."""
    return frame + (5 if frame % 13 == 8 else 4)


def block_number(frame):
    return frame % 52 // 4


def control_block(message_type, content):
    """TS 44.060 10.3.2."""
    used = f"01000000{message_type:06b}{content}"
    return int(used + bits(PADDING * BLOCK_LENGTH)[len(used) :], 2).to_bytes(BLOCK_LENGTH, "big")


def called(block):
    """TS 44.060 11.2.10: the TMSIs and IMSIs of a Packet Paging Request without persistence level or NLN."""
    rest = bits(block)[18:]
    while rest.startswith("11"):
        if rest[2] == "0":
            yield f"{int(rest[3:35], 2):08x}"
            rest = rest[35:]
        else:
            end = 7 + 8 * int(rest[3:7], 2)
            octets = [int(rest[at : at + 8], 2) for at in range(7, end, 8)]
            yield "".join(f"{octet & 15:x}{octet >> 4:x}" for octet in octets)[1:].rstrip("f")
            rest = rest[end:]
        rest = rest[6 if rest[2] == "1" else 3 :]  # The channel needed, and any priority.


def cell_description(sgsn_port, pcu_port):
    version, active_with_cs1 = 10, 1 | 1 << 16
    timeslot = b"\7" + bytes(12)  # The training sequence, and no hopping.
    transceiver = struct.pack("<HBxI", ARFCN, 1 << TIMESLOT, 0) + timeslot * 8
    ns_timers, bssgp_timers = [3, 3, 3, 3, 30, 3, 10], [3, 3, 3, 3, 3, 10, 3, 10, 3, 10, 3]
    rlc_timers_and_counters = [20, 5, 5, 160, 5, 10, 4, 8, 15]
    bsic, ipv4 = 63, 4
    return b"".join(
        [
            struct.pack("<II", version, active_with_cs1),
            transceiver.ljust(8 * len(transceiver), b"\0"),
            struct.pack("<BHHBHHH", bsic, MCC, MNC, False, LAC, RAC, NSEI),
            bytes(ns_timers + bssgp_timers),
            struct.pack("<HHBH", CI, 250, 3, BVCI),  # Between them, the repeat time and count of paging.
            bytes(rlc_timers_and_counters),
            struct.pack("<HHBB", 2500, 2500, 1, 1),  # How long TBFs are extended, and the first CS and MCS.
            struct.pack("<6H2B", NSVCI, 0, pcu_port, 0, sgsn_port, 0, ipv4, 0),  # The second NS-VC is unused.
            socket.inet_aton("127.0.0.1").ljust(32, b"\0"),
        ]
    )


class RadioMobile(Mobile):
    def __init__(self):
        super().__init__(FIRST_IMSI)
        self.frame = 0
        self.waiting = []  # LLC frames, each with the first TDMA frame in which it may go.
        self.free_at = FIRST_FRAME
        self.sending = None  # The LLC frame for which a TBF has been asked.
        self.usf, self.blocks = None, []
        self.scheduled = {}  # Uplink blocks by frame number.
        self.reassembled = b""
        self.assigned = False  # A downlink TBF is about to begin.
        self.next_bsn, self.final = 0, 0
        self.downlink_tbf = False  # From its first data block to its final one.

    def transmit(self, llc):
        self.waiting.append((self.frame + PAUSE_FRAMES, llc))

    def wants_channel(self):
        if self.sending or not self.waiting or max(self.waiting[0][0], self.free_at) > self.frame:
            return False
        _, self.sending = self.waiting.pop(0)
        return True

    def suspend(self):
        """TS 44.018 3.4.25: it has left for a dedicated channel, and says so there."""
        self.downlink_tbf = False
        self.scheduled.clear()
        bts.send(SUSP_REQ, struct.pack("<I6sB", self.tlli, ROUTING_AREA, 0))

    def on_assignment(self, assignment):
        """One-phase access, so every block carries the TLLI (TS 44.060 10.2.2)."""
        if not self.sending:
            return
        rest_octets = bits(assignment[12:])
        tfi, self.usf = int(rest_octets[5:10], 2), int(rest_octets[12:15], 2)
        parts = [self.sending[at : at + 16] for at in range(0, len(self.sending), 16)]
        self.blocks = []
        for bsn, part in enumerate(parts):
            countdown = min(15, len(parts) - 1 - bsn)
            header = [countdown << 2, tfi << 1 | 1]
            header += [bsn << 1 | 1] if len(part) == 16 else [bsn << 1, len(part) << 2 | 1]
            self.blocks.append((bytes(header) + struct.pack(">I", self.tlli) + part).ljust(BLOCK_LENGTH, PADDING))

    def on_paging(self, block):
        """TS 44.018 9.1.22."""
        self.tell("paging", hex=block.hex())
        by_ptmsi = block[4:10] == b"\5\xf4" + struct.pack(">I", self.tlli)
        if by_ptmsi and not self.sending and not self.waiting:
            self.show_presence()
            self.waiting = [(self.frame, llc) for _, llc in self.waiting]  # With no TBF before it, it needs no pause.

    def on_block(self, block, frame):
        """TS 44.060 10.2.1 and 10.3.1."""
        payload_type, rrbp, polled, usf = block[0] >> 6, block[0] >> 4 & 3, block[0] & 8, block[0] & 7
        if self.blocks and usf == self.usf and next_block(frame) not in self.scheduled:
            self.scheduled[next_block(frame)] = self.blocks.pop(0)
            if not self.blocks:
                self.sending, self.free_at = None, frame + PAUSE_FRAMES
        if payload_type == 0:
            self.on_data(block)
            acknowledged = f"{block[1] >> 1 & 31:05b}{self.final}{self.next_bsn:07b}" + "1" * 64
            answer = control_block(2, acknowledged + "0" * 25)  # Downlink Ack
        else:
            self.assigned |= block[1] >> 2 == DOWNLINK_ASSIGNMENT
            if block[1] >> 2 == PACKET_PAGING_REQUEST and (self.downlink_tbf or self.blocks):
                self.tell("paging", hex=block.hex())
                for identity in called(block):
                    self.tell("called", hex=identity)
            answer = control_block(1, f"{self.tlli:032b}11")  # Control Acknowledgement
        if polled:
            for _ in range(3 + rrbp):
                frame = next_block(frame)
            self.scheduled[frame] = answer

    def on_data(self, block):
        """It takes blocks only in order. The PCU repeats those that it has no acknowledgement of."""
        bsn = block[2] >> 1
        if self.assigned and bsn == 0:
            self.assigned, self.next_bsn, self.reassembled = False, 0, b""
        if bsn == self.next_bsn:
            self.next_bsn, self.final = (bsn + 1) % 128, block[1] & 1
            self.downlink_tbf = not self.final
            self.reassemble(block)

    def reassemble(self, block):
        at, indicators = 3, []
        while not block[at - 1] & 1:
            indicators.append(block[at])
            at += 1
        for length in (indicator >> 2 for indicator in indicators):
            if length == 0:
                break
            llc = self.reassembled + block[at : at + length]
            if not llc.startswith(DUMMY_FRAME):
                self.on_frame(llc)
            self.reassembled, at = b"", at + length
        if not indicators or indicators[-1] & 2 or indicators[-1] >> 2 == 0:
            self.reassembled += block[at:BLOCK_LENGTH]


class Bts:
    def __init__(self, pcu):
        self.pcu, self.mobile, self.frame = pcu, RadioMobile(), 0

    def send(self, primitive, body):
        self.pcu.send((struct.pack("<BB2x", primitive, 0) + body).ljust(PRIMITIVE_LENGTH, b"\0"))

    def send_data(self, primitive, sapi, data):
        place = struct.pack("<IHBBB", self.frame, ARFCN, 0, TIMESLOT, block_number(self.frame))
        measurements = struct.pack("<bHhh", -60, 0, 0, 200)
        self.send(primitive, struct.pack("<BB162s", sapi, len(data), data) + place + measurements)

    def on_primitive(self, primitive):
        if primitive[0] != DATA_REQ:
            return
        sapi, data = primitive[4], primitive[6 : 6 + primitive[5]]
        if sapi == AGCH:
            self.mobile.on_assignment(data)
        elif sapi == PCH:
            block = data[3:]  # After the IMSI's last three digits, which give the paging group.
            self.mobile.assigned |= block[2] == IMMEDIATE_ASSIGNMENT
            if block[2] == PAGING_REQUEST_1:
                self.mobile.on_paging(block)
            self.send_data(DATA_CNF, PCH, block)
        elif sapi == PDTCH and data:
            self.mobile.on_block(data, struct.unpack_from("<I", primitive, 168)[0])

    def run_block(self):
        self.send(TIME_IND, struct.pack("<I", self.frame))
        if self.mobile.wants_channel():
            one_phase_access = 0x78
            self.send(RACH_IND, struct.pack("<BHhIHBBBB", RACH, one_phase_access, 0, self.frame, ARFCN, 0, 1, 0, 0))
        self.send_data(DATA_IND, PDTCH, self.mobile.scheduled.pop(self.frame, b""))
        following = next_block(self.frame)
        self.send(RTS_REQ, struct.pack("<B3xIHBBB", PDTCH, following, ARFCN, 0, TIMESLOT, block_number(following)))
        time.sleep(BLOCK_SECONDS)
        # The radio's clock waits for the PCU's block, so that a loaded machine loses none.
        answered = False
        while select.select([self.pcu], [], [], 0 if answered else 0.2)[0]:
            primitive = self.pcu.recv(2 * PRIMITIVE_LENGTH)
            if not primitive:
                sys.exit("the PCU closed its socket")
            answered |= primitive[0] == DATA_REQ and primitive[4] == PDTCH
            self.on_primitive(primitive)
        self.frame = self.mobile.frame = following


listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
listener.bind("pcu_bts")
listener.listen(1)
listener.settimeout(30)
tell("listening")
bts = Bts(listener.accept()[0])
bts.send(INFO_IND, cell_description(int(sys.argv[1]), int(sys.argv[2])))
commands = Commands(lambda _imsi: bts.mobile)
while True:
    if select.select([commands], [], [], 0)[0]:
        commands.read()
    bts.run_block()
