import { CardframeError, type Emulator, type Json, type StorableCard } from '@cardframe/core';

const CARD_FORMAT_VERSION = 1;

export type JsonObject = Readonly<Record<string, Json | undefined>>;

export const isObject = (value: unknown): value is JsonObject => typeof value === 'object' && value !== null;

export function invalidFile(path: string, problem: string, cause?: unknown): CardframeError {
  return new CardframeError('CARD_FILE_INVALID', `${path}: ${problem}`, { cause });
}

export async function parseCardFile(path: string, text: string, emulators: readonly Emulator[]): Promise<StorableCard> {
  const { parseJson } = await import('./card-json.js');
  const file = parseJson(path, text);
  if (!isObject(file) || Array.isArray(file))
    throw invalidFile(path, 'expected an object with formatVersion, emulator and card.');
  const { formatVersion } = file;
  if (typeof formatVersion === 'number' && formatVersion > CARD_FORMAT_VERSION) {
    throw invalidFile(path, `formatVersion: ${formatVersion} is newer than this release reads. Update cardframe.`);
  }
  if (formatVersion !== CARD_FORMAT_VERSION)
    throw invalidFile(path, `formatVersion: expected the number ${CARD_FORMAT_VERSION}.`);
  const emulator = emulators.find(({ name }) => name === file.emulator);
  if (!emulator) {
    const known = emulators.map(({ name }) => name).join(', ');
    throw invalidFile(path, `emulator: expected one of: ${known}. For another, load its plugin or give its emulator.`);
  }
  if (!isObject(file.card) || Array.isArray(file.card)) throw invalidFile(path, 'card: expected an object.');
  try {
    return await emulator.load(file.card);
  } catch (error) {
    const problem = error instanceof Error ? error.message : 'not valid.';
    throw invalidFile(path, error instanceof CardframeError ? `card.${problem}` : `card: ${problem}`, error);
  }
}

export function formatCardFile(card: StorableCard): string {
  const file = { formatVersion: CARD_FORMAT_VERSION, emulator: card.emulator, card: card.save() };
  return `${JSON.stringify(file, undefined, 2)}\n`;
}
