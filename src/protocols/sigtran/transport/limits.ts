/** What one connection may cost, on every transport. */

/** The longest message sent or received. An SCCP LUDT, the longest that M3UA carries, is about 4 kB. */
export const MAX_MESSAGE_BYTES = 65_536;

/** Bytes that may wait for the kernel to take them. Past this, `send` refuses. */
export const MAX_QUEUED_BYTES = 8 * 1024 * 1024;

/** How long `close` waits for the peer to take what is queued. */
export const CLOSE_LIMIT_MS = 2000;
