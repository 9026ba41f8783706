import {
  CardframeError,
  defineFeature,
  fromHex,
  offer,
  ReaderManager,
  statusError,
  toHex,
  triesLeftOf,
} from '@cardframe/core';
import { memoryReader } from '@cardframe/mock';
import { scriptedCard } from '@cardframe/testing';

export const SEED = { seed: 7816, numRuns: 2000 };
export const ATR = { t0: '3B 02 43 53', t1: '3B 80 01 81', extended: '3B 85 01 80 73 00 00 40 37' };

export const never = () => new Promise(() => undefined);
export const counting = (length) => Uint8Array.from({ length }, (_, index) => index % 251);

export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

/** Jumps to the next timer whenever nothing else is left to do, so that a test of a timeout takes no time. */
export function virtualClock() {
  const timers = new Set();
  let now = 0;
  let planned = false;
  const plan = () => {
    if (planned || timers.size === 0) return;
    planned = true;
    setImmediate(() => {
      planned = false;
      const [next] = [...timers].sort((a, b) => a.due - b.due);
      if (!timers.delete(next)) return;
      now = next.due;
      next.callback();
      plan();
    });
  };
  const clock = {
    now: () => now,
    setTimer(ms, callback) {
      const timer = { due: now + ms, callback };
      timers.add(timer);
      plan();
      return () => timers.delete(timer);
    },
    wait: (ms) => new Promise((resolve) => clock.setTimer(ms, resolve)),
    pending: () => timers.size,
  };
  return clock;
}

const EVENTS = ['readerAttached', 'readerDetached', 'cardInserted', 'cardRemoved'];

/** Call it inside `describe`. The function it returns makes a manager on virtual time, stopped after the test. */
export function useBench() {
  const managers = [];
  afterEach(() => Promise.all(managers.splice(0).map((manager) => manager.stop({ immediate: true }))));
  return (card, { plugins = [], reader = memoryReader({ name: 'R', card }), ...options } = {}) => {
    const clock = virtualClock();
    const manager = new ReaderManager({ clock, plugins: [reader, ...plugins], ...options });
    const bench = { manager, reader, clock, events: [], errors: [], card: () => manager.waitForCard() };
    for (const name of EVENTS) manager.on(name, (event) => bench.events.push(`${name} ${event.reader.name}`));
    manager.on('readerError', (event) => bench.errors.push(event));
    managers.push(manager);
    return bench;
  };
}

export const cardPlugin = (name, detect, more) => ({ kind: 'card', name, apiVersion: 1, detect, ...more });

/** An in-memory reader whose connections have some methods replaced. */
export function alteredReader(card, alter) {
  const reader = memoryReader({ name: 'R', card });
  const { connect } = reader;
  reader.connect = async (...args) => {
    const connection = await connect(...args);
    return { ...connection, ...alter(connection) };
  };
  return reader;
}

/** A card that gives its serial number to anyone, and its secret after the PIN 1234. */
export function vaultCard({ serial = '01', tries = 3, locked = true } = {}) {
  const state = { tries, verified: false, resets: 0, writes: 0 };
  const card = scriptedCard((command) => {
    if (command === '00A4040001AA') return '9000';
    if (command === '00CA000100') return `${serial}9000`;
    if (command === '00D6000001FF') {
      state.writes++;
      return '9000';
    }
    if (command === '00B0000000') return state.verified || !locked ? `5EC2E7${serial}9000` : '6982';
    if (!command.startsWith('00200080')) return undefined;
    if (command.length > 8) {
      state.verified = command.endsWith('31323334');
      state.tries = state.verified ? 3 : state.tries - 1;
    }
    return state.verified ? '9000' : `63C${state.tries}`;
  });
  return Object.assign(card, {
    state,
    pinsSent: () => card.commands.filter((command) => /^00200080../.test(command)).length,
    reset() {
      state.verified = false;
      state.resets++;
    },
  });
}

export const Vault = defineFeature('vault');

function pinOf(channel) {
  const header = { cla: 0, ins: 0x20, p1: 0, p2: 0x80 };
  return {
    name: 'PIN',
    triesLeft: async () => triesLeftOf((await channel.transmit(header)).sw),
    async verify(pin) {
      const { sw } = await channel.transmit({ ...header, data: new TextEncoder().encode(pin) });
      if (sw !== 0x9000) throw new CardframeError('PIN_WRONG', 'Wrong PIN.', { triesLeft: triesLeftOf(sw) });
    },
  };
}

async function readSecret(channel) {
  await channel.transmit(fromHex('00A4040001AA'));
  const read = () => channel.transmit(fromHex('00B0000000'));
  let answer = await read();
  if (answer.sw === 0x6982) answer = await channel.unlock(pinOf(channel)).then(read);
  if (answer.sw !== 0x9000) throw statusError(answer.sw, 'read');
  return toHex(answer.data);
}

export function vaultPlugin() {
  const vault = (session) => ({
    read: (options) => session.run(readSecret, options),
    writeThenRead: () =>
      session.run(async (channel) => {
        await channel.transmit(fromHex('00D6000001FF'));
        return readSecret(channel);
      }),
  });
  const identify = async (channel) => toHex((await channel.transmit(fromHex('00CA000100'))).data);
  return cardPlugin('vault', async ({ channel }) => {
    const { sw } = await channel.transmit(fromHex('00A4040001AA'));
    return sw === 0x9000 ? { types: ['vault'], features: [offer(Vault, vault)], identify } : undefined;
  });
}
