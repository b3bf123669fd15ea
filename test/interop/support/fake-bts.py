"""A BTS for osmo-pcu 1.1 (PCUIF version 10), with one timeslot and one mobile that uses CS-1.

usage: fake-bts.py SGSN_PORT PCU_PORT

Each line of input is a GMM message in hexadecimal, which the mobile sends, or `suspend`. It answers IDENTITY REQUEST,
ATTACH ACCEPT and a paging for GPRS by itself. The output has a line for each GMM message, for each paging block that
it hears, and for each identity that such a block calls to a CS connection. It hears the PACCH only during a TBF.
This is Python because the PCU's socket is SOCK_SEQPACKET, which Node lacks.
"""
import select
import socket
import struct
import sys
import time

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

ATTACH_ACCEPT, IDENTITY_REQUEST = 0x02, 0x15
ATTACH_COMPLETE = bytes.fromhex("0803")
IDENTITY_RESPONSE = bytes.fromhex("0816083a21436587092100")
ALLOCATED_PTMSI = bytes.fromhex("1805f4")
ROUTING_AREA = bytes.fromhex("00f110000101")


def bits(octets):
    return "".join(f"{octet:08b}" for octet in octets)


def next_block(frame):
    """The 52-multiframe has an idle or PTCCH frame after every third block."""
    return frame + (5 if frame % 13 == 8 else 4)


def block_number(frame):
    return frame % 52 // 4


def fcs(octets):
    """TS 44.064 5.5."""
    crc = 0xFFFFFF
    for octet in octets:
        crc ^= octet
        for _ in range(8):
            crc = crc >> 1 ^ (0xAD85DD if crc & 1 else 0)
    return (crc ^ 0xFFFFFF).to_bytes(3, "little")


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


class Mobile:
    def __init__(self):
        self.tlli = 0x7B000001
        self.nu = 0
        self.waiting = []  # GMM messages, each with the first frame in which it may go.
        self.sending = None  # The LLC frame for which a TBF has been asked.
        self.usf, self.blocks = None, []
        self.scheduled = {}  # Uplink blocks by frame number.
        self.reassembled = b""
        self.last_received = None
        self.downlink_tbf = False  # From its first data block to its final one.

    def say(self, message, frame):
        self.waiting.append((max(frame + PAUSE_FRAMES, FIRST_FRAME), message))

    def wants_channel(self, frame):
        if self.sending or not self.waiting or self.waiting[0][0] > frame:
            return False
        _, message = self.waiting.pop(0)
        print("sent", message.hex())
        ui = bytes([1, 0xC0 | self.nu >> 6, (self.nu << 2 | 1) & 0xFF]) + message
        self.sending, self.nu = ui + fcs(ui), self.nu + 1
        return True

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

    def on_paging(self, block, frame):
        """TS 44.018 9.1.22. Any LLC frame answers a paging by P-TMSI (TS 24.008 4.7.9.1.1): here, an empty one."""
        print("paging", block.hex())
        by_ptmsi = block[4:10] == b"\5\xf4" + struct.pack(">I", self.tlli)
        if by_ptmsi and not self.sending and not self.waiting:
            self.say(b"", frame - PAUSE_FRAMES)

    def on_block(self, block, frame):
        """TS 44.060 10.2.1 and 10.3.1."""
        payload_type, rrbp, polled, usf = block[0] >> 6, block[0] >> 4 & 3, block[0] & 8, block[0] & 7
        if self.blocks and usf == self.usf and next_block(frame) not in self.scheduled:
            self.scheduled[next_block(frame)] = self.blocks.pop(0)
            if not self.blocks:
                self.sending = None
        if payload_type == 0:
            self.reassemble(block, frame)
            tfi, final, bsn = block[1] >> 1 & 31, block[1] & 1, block[2] >> 1
            self.downlink_tbf = not final
            answer = control_block(2, f"{tfi:05b}{final}{(bsn + 1) % 128:07b}" + "1" * 64 + "0" * 25)  # Downlink Ack
        else:
            if block[1] >> 2 == 0x22 and (self.downlink_tbf or self.blocks):  # Packet Paging Request
                print("paging", block.hex())
                for identity in called(block):
                    print("called", identity)
            answer = control_block(1, f"{self.tlli:032b}11")  # Control Acknowledgement
        if polled:
            for _ in range(3 + rrbp):
                frame = next_block(frame)
            self.scheduled[frame] = answer

    def reassemble(self, block, frame):
        at, indicators = 3, []
        while not block[at - 1] & 1:
            indicators.append(block[at])
            at += 1
        if block[2] >> 1 == 0:
            self.reassembled = b""
        for length in (indicator >> 2 for indicator in indicators):
            if length == 0:
                break
            self.on_llc(self.reassembled + block[at : at + length], frame)
            self.reassembled, at = b"", at + length
        if not indicators or indicators[-1] & 2 or indicators[-1] >> 2 == 0:
            self.reassembled += block[at:BLOCK_LENGTH]

    def on_llc(self, llc, frame):
        is_gmm = len(llc) > 7 and llc[0] & 15 == 1 and llc[1] >> 5 == 6
        if not is_gmm or fcs(llc[:-3]) != llc[-3:] or llc == self.last_received:
            return
        self.last_received, message = llc, llc[3:-3]
        print("received", message.hex())
        if message[1] == IDENTITY_REQUEST:
            self.say(IDENTITY_RESPONSE, frame)
        elif message[1] == ATTACH_ACCEPT:
            # TS 24.008 4.7.1.4.1: from now on, the local TLLI of the new P-TMSI.
            ptmsi = message[11:].partition(ALLOCATED_PTMSI)[2][:4]
            if ptmsi:
                self.tlli = int.from_bytes(ptmsi, "big") | 0xC0000000
            self.say(ATTACH_COMPLETE, frame)


class Bts:
    def __init__(self, pcu):
        self.pcu, self.mobile, self.frame = pcu, Mobile(), 0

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
            if block[2] == 0x21:  # Paging Request Type 1
                self.mobile.on_paging(block, self.frame)
            self.send_data(DATA_CNF, PCH, block)
        elif sapi == PDTCH and data:
            self.mobile.on_block(data, struct.unpack_from("<I", primitive, 168)[0])

    def suspend(self):
        """TS 44.018 3.4.25: the mobile has left for a dedicated channel, and says so there."""
        self.mobile.downlink_tbf = False
        self.mobile.scheduled.clear()
        self.send(SUSP_REQ, struct.pack("<I6sB", self.mobile.tlli, ROUTING_AREA, 0))

    def run_block(self):
        self.send(TIME_IND, struct.pack("<I", self.frame))
        if self.mobile.wants_channel(self.frame):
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
        self.frame = following


def main():
    sys.stdout.reconfigure(line_buffering=True)
    commands = open(0, "rb", buffering=0)
    listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    listener.bind("pcu_bts")
    listener.listen(1)
    listener.settimeout(30)
    print("listening")
    bts = Bts(listener.accept()[0])
    bts.send(INFO_IND, cell_description(int(sys.argv[1]), int(sys.argv[2])))
    while True:
        if select.select([commands], [], [], 0)[0]:
            line = commands.readline()
            if not line:
                return
            if line.strip() == b"suspend":
                bts.suspend()
            else:
                bts.mobile.say(bytes.fromhex(line.decode()), bts.frame)
        bts.run_block()


main()
