/** Return codes. They are the same on every platform, but for the two meanings of UNSUPPORTED_FEATURE. */
export const Result = {
  SUCCESS: 0,
  CANCELLED: 0x80100002,
  INVALID_HANDLE: 0x80100003,
  INVALID_PARAMETER: 0x80100004,
  INSUFFICIENT_BUFFER: 0x80100008,
  UNKNOWN_READER: 0x80100009,
  TIMEOUT: 0x8010000a,
  SHARING_VIOLATION: 0x8010000b,
  NO_SMARTCARD: 0x8010000c,
  PROTO_MISMATCH: 0x8010000f,
  INVALID_VALUE: 0x80100011,
  SYSTEM_CANCELLED: 0x80100012,
  COMM_ERROR: 0x80100013,
  NOT_TRANSACTED: 0x80100016,
  READER_UNAVAILABLE: 0x80100017,
  SHUTDOWN: 0x80100018,
  NO_SERVICE: 0x8010001d,
  SERVICE_STOPPED: 0x8010001e,
  UNSUPPORTED_FEATURE_PCSC_LITE: 0x8010001f,
  UNSUPPORTED_FEATURE: 0x80100022,
  NO_READERS_AVAILABLE: 0x8010002e,
  UNSUPPORTED_CARD: 0x80100065,
  UNRESPONSIVE_CARD: 0x80100066,
  UNPOWERED_CARD: 0x80100067,
  RESET_CARD: 0x80100068,
  REMOVED_CARD: 0x80100069,
  SECURITY_VIOLATION: 0x8010006a,
  // Windows passes a driver's own errors through.
  WIN32_INVALID_FUNCTION: 0x01,
  WIN32_NOT_SUPPORTED: 0x32,
} as const;

/** The low word of a reader's state. The high word counts insertions and removals. */
export const State = {
  UNAWARE: 0x0000,
  IGNORE: 0x0001,
  CHANGED: 0x0002,
  UNKNOWN: 0x0004,
  UNAVAILABLE: 0x0008,
  EMPTY: 0x0010,
  PRESENT: 0x0020,
  EXCLUSIVE: 0x0080,
  INUSE: 0x0100,
  MUTE: 0x0200,
} as const;

export const Share = { EXCLUSIVE: 1, SHARED: 2, DIRECT: 3 } as const;
export const Disposition = { leave: 0, reset: 1 } as const;
export const Protocols = { NONE: 0, T0: 1, T1: 2, ANY: 3 } as const;

/** The longest extended APDU, with room to spare. pcsc-lite refuses a larger buffer. */
export const MAX_APDU_BYTES = 65_548;
