import { CardframeError, defineFeature, type LongCallOptions, printable, type Session } from '@cardframe/core';
import type { FileSystem, RecordFile } from './file-system.js';
import { Df, Ef } from './files.js';
import { firstPosition, groupParts, type Message, toMessage, toPart } from './join-messages.js';
import { withAccess } from './pin.js';
import type { Profile } from './profile.js';
import { ALL_FF, blankRecord, FREE_00, readRecords, sameStored, type Stored } from './records.js';
import { ifPresent } from './refusals.js';

export interface Messages {
  /** Every stored message, or an error: never a part of the list. */
  list(options?: LongCallOptions): Promise<Message[]>;
  /** Erases all parts of one message or of several. With an unknown id it throws `RECORD_NOT_FOUND` and erases none. */
  remove(ids: string | readonly string[], options?: LongCallOptions): Promise<void>;
}

export const Messages = defineFeature<Messages>('messages');

interface Slot {
  readonly record: Stored;
  readonly number: number;
  /** More than one where both of a UICC's files show the record. */
  readonly files: RecordFile[];
}

/** The slots by position. The USIM's EF.SMS and that of DF.TELECOM are one file on most cards, and two on some. */
async function readSlots(files: FileSystem, { usim }: Profile, { onProgress }: LongCallOptions = {}) {
  const stores: RecordFile[] = [];
  for (const directory of [Df.TELECOM, ...(usim ? [usim] : [])]) {
    const file = await ifPresent(files.openRecords([directory, Ef.SMS]));
    if (file) stores.unshift(file);
  }
  const total = stores.reduce((sum, { recordCount }) => sum + recordCount, 0);
  const slots = new Map<number, Slot>();
  let offset = 0;
  for (const file of stores) {
    const onRecord = (number: number) => {
      if (offset + number < total) onProgress?.({ done: offset + number, total });
    };
    for (const [number, record] of await readRecords(files, file, { blanks: [FREE_00, ALL_FF], onRecord })) {
      const twin = slots.get(number);
      if (twin && sameStored(twin.record, record)) twin.files.push(file);
      else slots.set(offset + number, { record, number, files: [file] });
    }
    offset += file.recordCount;
  }
  onProgress?.({ done: total, total });
  return slots;
}

const groupsIn = (slots: ReadonlyMap<number, Slot>) =>
  groupParts([...slots].flatMap(([position, { record }]) => toPart(record, position) ?? []));

async function erase(files: FileSystem, slot: Slot, action: string): Promise<void> {
  // Backwards, since the first file gives the id.
  for (const [index, file] of slot.files.toReversed().entries()) {
    const blank = blankRecord(file.recordLength, FREE_00);
    if (index > 0 && sameStored((await files.readRecord(file, slot.number)).data, blank)) continue;
    await files.updateRecord(file, slot.number, blank, action);
  }
}

async function remove(files: FileSystem, slots: ReadonlyMap<number, Slot>, ids: readonly string[]): Promise<void> {
  const byId = new Map(groupsIn(slots).map((parts) => [String(firstPosition(parts)), parts]));
  const unknown = ids.find((id) => !byId.has(id));
  if (unknown !== undefined) {
    const message = `The card has no message with id ${printable(unknown)}. Nothing was removed; list the messages again.`;
    throw new CardframeError('RECORD_NOT_FOUND', message);
  }
  for (const id of new Set(ids)) {
    // The part that gives the id goes last, so that the same call finishes an interrupted removal.
    for (const { position } of byId.get(id)?.toSorted((a, b) => b.position - a.position) ?? []) {
      const slot = slots.get(position);
      if (slot) await erase(files, slot, `remove message ${id}`);
    }
  }
}

export function simMessages(session: Session, profile: Profile): Messages {
  return {
    list: (options) =>
      withAccess(
        session,
        profile,
        async (files) => groupsIn(await readSlots(files, profile, options)).map(toMessage),
        options,
      ),
    async remove(given, options) {
      const ids = [given].flat();
      if (!ids.every((id: unknown) => typeof id === 'string')) {
        throw new CardframeError('INVALID_ARGUMENT', "Give a message's id as a string.");
      }
      await withAccess(
        session,
        profile,
        async (files) => remove(files, await readSlots(files, profile, options), ids),
        options,
      );
    },
  };
}
