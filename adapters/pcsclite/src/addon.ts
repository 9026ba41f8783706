import type { EventEmitter } from 'node:events';

// The part of the pcsclite package that we use. It is optional, so its own types may be absent when we build.

export type Callback<T> = (error: Error | null | undefined, value: T) => void;

export interface AddonReader extends EventEmitter {
  readonly name: string;
  connected: boolean;
  connect(options: { share_mode: number; protocol: number }, callback: Callback<number>): void;
  transmit(command: Buffer, room: number, protocol: number, callback: Callback<Buffer>): void;
  control(data: Buffer, code: number, room: number, callback: Callback<Buffer>): void;
  disconnect(disposition: number, callback: Callback<unknown>): void;
}

export interface AddonMonitor extends EventEmitter {
  start: (callback: Callback<Buffer>) => void;
}

export type Addon = () => AddonMonitor;
