import { type Command, hasCode, Ins, readUint } from '@cardframe/core';
import { dataGroup, type Sender } from '../files.js';
import { authenticate, type OpenChip, type Opening } from './open.js';

const WRONG_LENGTH_OR_OFFSET = [0x6700, 0x6b00];
const FILE_NOT_FOUND = 0x6a82;
const INTERNAL_AUTHENTICATE = 0x88;
const SECURE_MESSAGING_ERRORS = [0x6882, 0x6987, 0x6988];
// Fingerprints and irises, which nearly every chip keeps locked.
const LOCKED = [dataGroup(3).id, dataGroup(4).id];
// Enough for a chip that lacks every file.
const MOST_SESSIONS = 20;

const isRefusal = (sw: number) => sw >= 0x6400 && sw < 0x7000 && !SECURE_MESSAGING_ERRORS.includes(sw);
const isLocked = (select?: Command) => select?.data?.length === 2 && LOCKED.includes(readUint(select.data, 0, 2));
const startsFile = ({ ins, p1, p2 }: Command) => ins === Ins.SELECT || (ins === Ins.READ_BINARY && p1 + p2 === 0);

/**
 * Some chips refuse without a MAC, and some of those end the session with that. Such a refusal is believed only where
 * a sound chip has cause for it, so that a lost session is never reported as a fault of the document. If the next
 * command then finds the session gone, and only then, a new one is opened.
 */
export async function openChip(opening: Opening): Promise<OpenChip> {
  let lastSelect: Command | undefined;
  let refusedBare = false;
  let doubted = false;
  let sessions = 1;

  const believes = (command: Command, sw: number): boolean => {
    const mayRefuse = command.ins === INTERNAL_AUTHENTICATE || (isLocked(lastSelect) && startsFile(command));
    refusedBare =
      WRONG_LENGTH_OR_OFFSET.includes(sw) ||
      (sw === FILE_NOT_FOUND && startsFile(command)) ||
      (mayRefuse && !doubted && isRefusal(sw));
    return refusedBare;
  };
  let chip = await authenticate(opening, believes);

  const transmit: Sender['transmit'] = async (command) => {
    if (command.ins === Ins.SELECT) lastSelect = command;
    [doubted, refusedBare] = [refusedBare, false];
    try {
      return await chip.channel.transmit(command);
    } catch (error) {
      const gone = doubted && hasCode(error, 'SECURE_CHANNEL_BROKEN') && (error.sw ?? 0x9000) !== 0x9000;
      if (!gone || ++sessions > MOST_SESSIONS) throw error;
    }
    doubted = false;
    chip = await authenticate(opening, believes);
    if (lastSelect && (command.ins & ~1) === Ins.READ_BINARY) await chip.channel.transmit(lastSelect);
    return chip.channel.transmit(command);
  };
  return { ...chip, channel: { transmit } };
}
