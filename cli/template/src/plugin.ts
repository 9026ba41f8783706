import {
  type CallOptions,
  CardframeError,
  type CardPlugin,
  type Channel,
  type Command,
  type CommandDescription,
  defineFeature,
  equalBytes,
  fromHex,
  Ins,
  isSuccess,
  offer,
  type PinReference,
  readUint,
  type Session,
  statusError,
  toHex,
  triesLeftOf,
  uint16,
} from 'cardframe/core';

/** What an application sees of the card: no APDUs. */
export interface MySamplePoints {
  balance(options?: CallOptions): Promise<number>;
  /** Needs the PIN. Gives the new balance. */
  spend(points: number, options?: CallOptions): Promise<number>;
}

export const MySamplePoints = defineFeature<MySamplePoints>('my-sample-points');

const AID = fromHex('F0000000000000');
const SELECT: Command = { cla: 0x00, ins: Ins.SELECT, p1: 0x04, p2: 0x00, data: AID, le: 256 };
const VERIFY: Command = { cla: 0x00, ins: Ins.VERIFY, p1: 0x00, p2: 0x80 };
const GET_BALANCE: Command = { cla: 0x80, ins: 0x50, p1: 0x00, p2: 0x00, le: 2 };
const SPEND: Command = { cla: 0x80, ins: 0x54, p1: 0x00, p2: 0x00, le: 2 };
const SERIAL_BYTES = 4;
const NOT_ENOUGH_POINTS = 0x6985;

/** A card's answer is untrusted, so its status and its length are checked before use. */
async function ask(channel: Channel, command: Command, action: string, length: number): Promise<Uint8Array> {
  const { data, sw } = await channel.transmit(command);
  if (sw === NOT_ENOUGH_POINTS && command.ins === SPEND.ins) {
    throw new CardframeError('CARD_REFUSED', 'The card has too few points. Check its balance first.', { sw });
  }
  if (!isSuccess(sw)) throw statusError(sw, action);
  if (data.length === length) return data;
  throw new CardframeError('BAD_DATA', `The card sent ${data.length} bytes in place of ${length}. Insert it again.`);
}

/** Gives the card's serial number. */
const select = (channel: Channel) => ask(channel, SELECT, 'select the points application', SERIAL_BYTES);

function pinOf(channel: Channel): PinReference {
  return {
    name: 'PIN',
    // Without data, VERIFY only asks.
    triesLeft: async () => triesLeftOf((await channel.transmit(VERIFY)).sw),
    async verify(pin) {
      if (!/^\d{4,8}$/.test(pin)) throw new CardframeError('PIN_INVALID', 'Give a PIN of 4 to 8 digits.');
      const { sw } = await channel.transmit({ ...VERIFY, data: new TextEncoder().encode(pin) });
      const triesLeft = triesLeftOf(sw);
      if (triesLeft !== undefined) {
        throw new CardframeError('PIN_WRONG', `The PIN is wrong. Tries left: ${triesLeft}.`, { sw, triesLeft });
      }
      if (!isSuccess(sw)) throw statusError(sw, 'verify the PIN');
    },
  };
}

// Each call is one `session.run` and selects for itself, since another program may have used the card meanwhile.
function createFeature(session: Session): MySamplePoints {
  return {
    balance: (options) =>
      session.run(async (channel) => {
        await select(channel);
        return readUint(await ask(channel, GET_BALANCE, 'tell its balance', 2), 0, 2);
      }, options),

    async spend(points, options) {
      if (!Number.isInteger(points) || points < 1 || points > 0xffff) {
        throw new CardframeError('INVALID_ARGUMENT', 'Spend a whole number of points from 1 to 65535.');
      }
      const command = { ...SPEND, data: Uint8Array.from(uint16(points)) };
      return session.run(async (channel) => {
        await select(channel);
        await channel.unlock(pinOf(channel));
        return readUint(await ask(channel, command, 'spend points', 2), 0, 2);
      }, options);
    },
  };
}

/** Names the card's own commands in the log, and tells the core which of them may be sent again. */
function describe({ cla, ins }: Command): CommandDescription | undefined {
  if (cla === GET_BALANCE.cla && ins === GET_BALANCE.ins) return { name: 'GET BALANCE', readOnly: true };
  return cla === SPEND.cla && ins === SPEND.ins ? { name: 'SPEND' } : undefined;
}

export function mySamplePlugin(): CardPlugin {
  return {
    kind: 'card',
    name: 'my-sample',
    apiVersion: 1,
    async detect({ channel }) {
      const { data, sw } = await channel.transmit(SELECT);
      if (!isSuccess(sw) || data.length !== SERIAL_BYTES) return undefined;
      return {
        types: ['my-sample'],
        features: [offer(MySamplePoints, createFeature)],
        // So that a PIN never goes to a card that was swapped in.
        identify: async (again) => toHex(await select(again)),
      };
    },
    // Another application on the card may mean something else by the same bytes.
    describeCommand: (command, { selected }) =>
      !selected || equalBytes(selected, AID) ? describe(command) : undefined,
  };
}
