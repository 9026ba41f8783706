import { type Command, equalBytes } from '@cardframe/core';
import { Refusal, wrongLe } from './outcomes.js';
import type { Selection } from './selection.js';
import type { SimFile } from './tree.js';

export interface FileContext {
  readonly gsm: boolean;
  readonly shortIds: boolean;
  readonly selection: Selection;
  /** Throws unless the access rule is met. */
  readonly authorise: (file: SimFile, operation: 'read' | 'update') => void;
  readonly onChange: () => void;
}

const Mode = { NEXT: 2, PREVIOUS: 3, ABSOLUTE: 4 };

function openBinary({ p1, p2 }: Command, context: FileContext, operation: 'read' | 'update'): Uint8Array {
  const byShortId = !context.gsm && p1 >= 0x80;
  if (byShortId && !context.shortIds) throw new Refusal('wrongParameters');
  const file = context.selection.fileFor(byShortId ? p1 & 0x1f : 0);
  if (!file.data) throw new Refusal('wrongStructure');
  context.authorise(file, operation);
  const offset = byShortId ? p2 : (p1 << 8) | p2;
  if (offset >= file.data.length) throw new Refusal('offsetOutOfRange');
  return file.data.subarray(offset);
}

export function readBinary(command: Command, context: FileContext): Uint8Array {
  const rest = openBinary(command, context, 'read');
  const { le = 256 } = command;
  if (le > rest.length) throw wrongLe(rest.length);
  return rest.subarray(0, le);
}

export function updateBinary(command: Command, context: FileContext): void {
  const rest = openBinary(command, context, 'update');
  if (!command.data || command.data.length > rest.length) throw new Refusal('wrongLength');
  rest.set(command.data);
  context.onChange();
}

function openRecords(sfi: number, context: FileContext, operation: 'read' | 'update') {
  if (!context.shortIds && sfi !== 0) throw new Refusal('wrongParameters');
  const file = context.selection.fileFor(sfi);
  const { records, state, failures } = file;
  if (!records) throw new Refusal('wrongStructure');
  context.authorise(file, operation);
  return { records, failures, cyclic: state.cyclic ?? false, length: records[0]?.length ?? 0 };
}

/** Only the modes NEXT and PREVIOUS move the record pointer. */
function locate({ p1, p2 }: Command, selection: Selection, records: Uint8Array[], cyclic: boolean): Uint8Array {
  const mode = p2 & 0x07;
  let number = p1 || (selection.record ?? 0);
  if (mode === Mode.NEXT) number = (selection.record ?? 0) + 1;
  else if (mode === Mode.PREVIOUS) number = (selection.record ?? records.length + 1) - 1;
  else if (mode !== Mode.ABSOLUTE) throw new Refusal('wrongParameters');
  if (cyclic && mode !== Mode.ABSOLUTE) number = ((number + records.length - 1) % records.length) + 1;
  const record = records[number - 1];
  if (!record) throw new Refusal('recordNotFound');
  if (mode !== Mode.ABSOLUTE) selection.record = number;
  return record;
}

export function readRecord(command: Command, context: FileContext): Uint8Array {
  const { records, failures, cyclic, length } = openRecords(command.p2 >> 3, context, 'read');
  if (command.le !== length) throw wrongLe(length);
  const record = locate(command, context.selection, records, cyclic);
  const failure = failures?.get(records.indexOf(record) + 1);
  if (failure !== undefined) throw new Refusal([failure, failure]);
  return record;
}

export function updateRecord(command: Command, context: FileContext): void {
  const { records, failures, cyclic, length } = openRecords(command.p2 >> 3, context, 'update');
  if (command.data?.length !== length) throw new Refusal([0x6700 | length, 0x6700]);
  if (cyclic) {
    // The oldest record is overwritten and becomes the first.
    if ((command.p2 & 0x07) !== Mode.PREVIOUS) throw new Refusal('wrongParameters');
    records.pop();
    records.unshift(command.data);
    context.selection.record = 1;
  } else {
    const record = locate(command, context.selection, records, false);
    record.set(command.data);
    failures?.delete(records.indexOf(record) + 1);
  }
  context.onChange();
}

function matching(records: readonly Uint8Array[], pattern: Uint8Array | undefined): number[] {
  if (!pattern || pattern.length > (records[0]?.length ?? 0)) throw new Refusal('wrongLength');
  return records.flatMap((record, index) => (equalBytes(record.subarray(0, pattern.length), pattern) ? index + 1 : []));
}

/** The simple search of ETSI TS 102 221 clause 11.1.7: every match from record P1 on, forwards or backwards. */
export function searchRecord({ p1, p2, data }: Command, context: FileContext): Uint8Array {
  const mode = p2 & 0x07;
  if (mode !== 4 && mode !== 5) throw new Refusal('wrongParameters');
  const { records, failures } = openRecords(p2 >> 3, context, 'read');
  const start = p1 || (context.selection.record ?? 0);
  if (start < 1 || start > records.length) throw new Refusal('recordNotFound');
  const all = matching(records, data).filter((number) => !failures?.has(number));
  const found =
    mode === 4 ? all.filter((number) => number >= start) : all.filter((number) => number <= start).reverse();
  if (found.length === 0) throw new Refusal('patternNotFound');
  context.selection.record = found[0];
  return Uint8Array.from(found);
}

/** SEEK, 3GPP TS 51.011 clause 9.2.7: one match, whose number only type 2 returns. */
export function seek({ p1, p2, data }: Command, context: FileContext): Uint8Array | undefined {
  if (p1 !== 0 || (p2 & 0xec) !== 0) throw new Refusal('wrongParameters');
  const all = matching(openRecords(0, context, 'read').records, data);
  const from = p2 & 0x02 ? context.selection.record : undefined;
  const found =
    p2 & 0x01 ? all.findLast((number) => number < (from ?? Infinity)) : all.find((number) => number > (from ?? 0));
  if (found === undefined) throw new Refusal('patternNotFound');
  context.selection.record = found;
  return p2 & 0x10 ? Uint8Array.of(found) : undefined;
}
