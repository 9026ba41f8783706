export { logicalChannelOf } from './apdu/class-byte.js';
export { type Command, encodeCommand, parseCommand } from './apdu/command.js';
export { type CommandDescription, Ins, type Sensitivity } from './apdu/instructions.js';
export { encodeResponse, parseResponse, type Response } from './apdu/response.js';
export { describeStatus, formatStatus, isSuccess, statusError, triesLeftOf } from './apdu/status.js';
export {
  type Atr,
  type InterfaceBytes,
  parseAtr,
  type ReaderType,
  readerTypeOf,
  type StorageCard,
  tryParseAtr,
} from './atr.js';
export { concatBytes, equalBytes, fromHex, readUint, splitBytes, toHex, uint16 } from './bytes.js';
export type { Card, TransactionChannel } from './card/card.js';
export {
  CardframeError,
  type ErrorCode,
  type ErrorDetails,
  hasCode,
  messageOf,
  type Problem,
  toCardframeError,
} from './errors.js';
export { AddressBook, type Contact, type Phone } from './features/address-book.js';
export * from './features/address-book-editor.js';
export type { CallOptions, LongCallOptions, Progress } from './features/call-options.js';
export { defineFeature, type Feature, type Features } from './features/feature.js';
export {
  Pin,
  type PinAnswer,
  type PinPrompt,
  type PinRequest,
  type PinStatus,
  type PinOptions,
} from './features/pin.js';
export type { EventName, Listener, ManagerEvents } from './manager/events.js';
export { ReaderManager, type StopOptions, type WaitOptions } from './manager/manager.js';
export type { ReaderManagerOptions } from './manager/options.js';
export type { Reader, ReaderFilter, ReaderState } from './manager/reader.js';
export * from './plugin/card-plugin.js';
export type * from './plugin/discovery-plugin.js';
export type * from './plugin/emulator.js';
export { checkPlugin, type Plugin, PLUGIN_API_VERSION } from './plugin/plugin.js';
export type { Clock, Logger, Random, Services } from './services.js';
export { printable } from './text.js';
export { encodeTlv, findTlv, parseTlv, parseTlvTree, type Tlv, TLV_LIMITS, type TlvNode } from './tlv.js';
export { formatTraceEntry, type TracedCard, type TraceEntry } from './trace/entry.js';
export type { Protocol, Transmit } from './transport/transmit.js';
