import {
  CardframeError,
  defineFeature,
  encodeResponse,
  fromHex,
  offer,
  parseCommand,
  statusError,
  toHex,
} from '@cardframe/core';

// A card of numbered notes, and a plugin for it that can be given one flaw.

export const PIN = '739154';
export const KEY = fromHex('C15E770B92E4');
export const Notes = defineFeature('notes');

const AID = 'F04E4F5445';
const SELECT = fromHex(`00A4040005${AID}00`);
const [NEXT, APPEND, LOAD_KEY, DUMP] = [0x30, 0x32, 0x34, 0x36];
const own = (ins, data, le) => ({ cla: 0x80, ins, p1: 0, p2: 0, data, le });
const verifying = (pin) => ({ cla: 0, ins: 0x20, p1: 0, p2: 0x80, data: new TextEncoder().encode(pin) });

export function notebookCard() {
  const notes = [1, 2, 3].map((number) => [0x4e, number, 0, 0]);
  let cursor;
  let verified;
  return {
    atr: fromHex('3B800181'),
    revision: 0,
    reset: () => (cursor = verified = undefined),
    process(bytes) {
      const { ins, data = [], le } = parseCommand(bytes);
      if (ins === 0xa4) return toHex(data) === AID ? encodeResponse(0x9000, [(cursor = 0)]) : fromHex('6A82');
      if (cursor === undefined) return fromHex('6D00');
      if (ins === NEXT) return cursor < notes.length ? encodeResponse(0x9000, notes[cursor++]) : fromHex('6A83');
      if (ins === 0x20) verified = Buffer.from(data).toString() === PIN;
      if (ins === 0x20) return fromHex(verified ? '9000' : '63C2');
      if (ins === LOAD_KEY) return fromHex('9000');
      if (ins === DUMP) return encodeResponse(0x9000, new Uint8Array(le));
      if (ins !== APPEND || !verified) return fromHex('6982');
      this.revision = notes.push([...data]);
      return fromHex('9000');
    },
  };
}

function notesOf(session, has) {
  async function ask(channel, command) {
    const { sw } = await channel.transmit(command);
    if (sw !== 0x9000) throw statusError(sw, 'work');
  }
  function decode(data) {
    if (data.length < 4 && !has('trusts the length')) throw new CardframeError('BAD_DATA', 'The note is short.');
    const kind = { 0x4e: 'note', 0x41: 'alarm' }[data[0] ?? 0x4e] ?? (has('trusts the content') ? undefined : 'other');
    return `${kind.toUpperCase()} ${data[3].toString()} ${data[1]}`;
  }
  async function readAll(channel) {
    const notes = [];
    try {
      while (notes.length < 50 || has('has no limit')) {
        const { data, sw } = await channel.transmit(own(NEXT, undefined, 4));
        if (sw === 0x6a83) break;
        if (sw !== 0x9000) throw statusError(sw, 'read');
        notes.push(decode(data));
      }
    } catch (error) {
      if (!has(`swallows ${error.code}`)) throw error;
    }
    return notes;
  }
  let busy = false;
  return {
    async list() {
      if (has('allows one call') && busy) return [];
      busy = true;
      if (has('selects in a transaction before')) await session.run((channel) => ask(channel, SELECT));
      return session.run(async (channel) => {
        if (!has('selects in a transaction before') && !has('never selects')) await ask(channel, SELECT);
        return readAll(channel);
      });
    },
    add: () =>
      session.run(async (channel) => {
        await ask(channel, SELECT);
        if (has('needs extended length')) {
          const { data } = await channel.transmit({ ...own(DUMP, undefined, 300), extended: true });
          if (data.length < 300) throw new CardframeError('BAD_DATA', 'The dump is short.');
        }
        await ask(channel, own(LOAD_KEY, KEY));
        async function verify(pin) {
          if (has('tries a PIN twice')) await channel.transmit(verifying(pin));
          const message = `The PIN ${has('quotes the PIN') ? pin : ''} is wrong.`;
          if ((await channel.transmit(verifying(pin))).sw !== 0x9000) throw new CardframeError('PIN_WRONG', message);
        }
        await channel.unlock({ name: 'PIN', triesLeft: async () => undefined, verify });
        await ask(channel, own(APPEND, fromHex('4E040000')));
      }),
  };
}

export function notebookPlugin(flaw) {
  const has = (name) => name === flaw;
  function create(session) {
    const notes = notesOf(session, has);
    return has('retries a write') ? { ...notes, add: () => notes.add().catch(notes.add) } : notes;
  }
  return {
    kind: 'card',
    name: 'notebook',
    apiVersion: 1,
    async detect({ channel }) {
      const { sw, data } = await channel.transmit(SELECT);
      if (has('throws at a refusal') && sw === 0x6999) throw statusError(sw, 'select');
      if (has('crashes in detection') && sw === 0x9000) data[0].toString();
      const hasMasterFile = async () => (await channel.transmit(fromHex('00A4000C023F00'))).sw === 0x9000;
      if (sw !== 0x9000 && !(has('claims any file system') && (await hasMasterFile()))) return undefined;
      if (has('tries a default PIN')) await channel.transmit(verifying('0000'));
      if (has('writes in detection')) await channel.transmit(fromHex('00D6000001AA'));
      return { types: [has('names another type') ? 'diary' : 'notebook'], features: [offer(Notes, create)] };
    },
    describeCommand({ ins }) {
      if (ins === LOAD_KEY) return { readOnly: true, data: has('does not mask its key') ? 'personal' : 'secret' };
      return ins === NEXT || ins === DUMP ? { readOnly: true } : undefined;
    },
  };
}
