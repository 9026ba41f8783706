import {
  CardframeError,
  type Command,
  concatBytes,
  describeStatus,
  encodeTlv,
  findTlv,
  formatStatus,
  parseTlv,
  readUint,
  type Response,
  type Transmit,
  uint16,
} from '@cardframe/core';
import { numberToBytesBE } from '@noble/curves/utils.js';
import { MAC_LENGTH, pad, sameSecret, type SessionKeys, unpad } from '../crypto/ciphers.js';

const WRONG_LENGTH = 0x6700;

function broken(reason: string, sw?: number): CardframeError {
  const message = `The secure channel has ended: ${reason}. Keep the document still on the reader, and read it again.`;
  return new CardframeError('SECURE_CHANNEL_BROKEN', message, { sw });
}

/** Doc 9303 part 11 clause 9.8.4. An odd instruction's data goes in DO 85, which has no padding indicator. */
function protect({ cipher, encryption, mac }: SessionKeys, counter: Uint8Array, command: Command): Command {
  const { ins, p1, p2, data, le } = command;
  const cla = command.cla | 0x0c;
  const extended = command.extended === true || (le ?? 0) > 256;
  const objects: Uint8Array[] = [];
  if (data?.length) {
    const sealed = cipher.encrypt(encryption, pad(data, cipher.blockSize), cipher.iv(encryption, counter));
    objects.push(ins & 1 ? encodeTlv(0x85, sealed) : encodeTlv(0x87, [0x01], sealed));
  }
  if (le !== undefined) objects.push(encodeTlv(0x97, extended ? uint16(le) : [le & 0xff]));
  const checksum = cipher.mac(mac, concatBytes(counter, pad([cla, ins, p1, p2], cipher.blockSize), ...objects));
  const body = concatBytes(...objects, encodeTlv(0x8e, checksum));
  return { cla, ins, p1, p2, data: body, le: extended ? 65_536 : 256, extended };
}

/** Nothing is parsed before the MAC, which is the last object, has been found right. */
function unprotect({ cipher, encryption, mac }: SessionKeys, counter: Uint8Array, { data }: Response): Response {
  const covered = data.subarray(0, -2 - MAC_LENGTH);
  const expected = encodeTlv(0x8e, cipher.mac(mac, concatBytes(counter, covered)));
  if (!sameSecret(data.subarray(covered.length), expected)) throw broken("the chip's answer has a wrong MAC");

  let objects;
  try {
    objects = parseTlv(covered);
  } catch {
    throw broken("the chip's answer is malformed");
  }
  const status = findTlv(objects, 0x99);
  const sealed = findTlv(objects, 0x87)?.subarray(1) ?? findTlv(objects, 0x85);
  // ISO/IEC 7816-4 lets a card leave out the status when it sends data.
  if (status ? status.length !== 2 : !sealed) throw broken("the chip's answer has no status");
  const sw = status ? readUint(status, 0, 2) : 0x9000;
  if (!sealed?.length) return { data: new Uint8Array(), sw };
  const whole = sealed.length % cipher.blockSize === 0;
  const opened = whole && unpad(cipher.decrypt(encryption, sealed, cipher.iv(encryption, counter)));
  if (!opened) throw broken("the chip's answer is wrongly padded");
  return { data: opened, sw };
}

/** Whether to take a status that came without a MAC for the chip's answer to this command. */
export type Believes = (command: Command, sw: number) => boolean;

/** The layer for `channel.wrap`. After its first failure it sends nothing more. */
export function secureMessaging(keys: SessionKeys, believes?: Believes): (next: Transmit) => Transmit {
  const { blockSize } = keys.cipher;
  let { counter } = keys;
  let failure: { readonly error: unknown } | undefined;
  const count = () => numberToBytesBE(BigInt.asUintN(8 * blockSize, ++counter), blockSize);

  return (next) => async (command) => {
    if (failure) throw failure.error;
    try {
      const sent = protect(keys, count(), command);
      const response = await next(sent);
      const answered = count();
      const { data, sw } = response;
      if (data.length > 0) return unprotect(keys, answered, response);
      if (!believes?.(command, sw)) {
        throw broken(`the chip answered ${formatStatus(sw)} (${describeStatus(sw)}) without a MAC`, sw);
      }
      // A chip without extended length never opened the command, and so did not count it.
      if (sw === WRONG_LENGTH && sent.extended) counter -= 2n;
      return response;
    } catch (error) {
      failure = { error };
      throw error;
    }
  };
}
