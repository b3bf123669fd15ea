import { getSystemErrorMap } from "node:util";
import koffi from "koffi";

// The process's own C library, be it glibc or musl. libsctp only wraps these calls, so it is not needed.
const self = koffi.load(null);

const iovec = koffi.struct({ base: "void *", length: "size_t" });
const msghdr = koffi.struct({
  name: "void *",
  nameLength: "uint32_t",
  iov: koffi.pointer(iovec),
  iovLength: "size_t",
  control: "void *",
  controlLength: "size_t",
  flags: "int",
});

export const libc = {
  socket: self.func("int socket(int, int, int)"),
  listen: self.func("int listen(int, int)"),
  accept4: self.func("int accept4(int, void *, void *, int)"),
  shutdown: self.func("int shutdown(int, int)"),
  close: self.func("int close(int)"),
  setsockopt: self.func("int setsockopt(int, int, int, const void *, uint32_t)"),
  getsockopt: self.func("int getsockopt(int, int, int, void *, _Inout_ uint32_t *)"),
  sendmsg: self.func("sendmsg", "long", ["int", koffi.pointer(msghdr), "int"]),
  recvmsg: self.func("recvmsg", "long", ["int", koffi.inout(koffi.pointer(msghdr)), "int"]),
};

/** struct cmsghdr is a size_t and two ints. Native integers are little-endian on every Linux that koffi serves. */
export const WORD_BYTES = koffi.sizeof("size_t");

/** An error for the C errno, with `code` as Node's own socket errors have. */
export function systemError(action: string, errno: number = koffi.errno()): Error {
  const [code, text] = getSystemErrorMap().get(-errno) ?? [`errno ${errno}`, "unknown error"];
  return Object.assign(new Error(`${action}: ${text} (${code})`), { code });
}

export function lastErrorIs(code: "EAGAIN" | "EINPROGRESS"): boolean {
  return koffi.errno() === koffi.os.errno[code];
}
