import type { ChangeProblem } from '@cardframe/core';

/** A problem, before it is put into words. */
export type Fault = Omit<ChangeProblem, 'change' | 'message'> & { readonly because?: string };

export type Encode = (text: string) => Uint8Array | undefined;

/** The coded text, or why it cannot go into a field of so many bytes. */
export function fitText(text: string, room: number, encode: Encode): Uint8Array | Fault {
  if (room <= 0 && text !== '') return { reason: 'too-many', limit: 0 };
  const bytes = encode(text);
  if (!bytes) return { reason: 'invalid' };
  if (bytes.length <= Math.max(room, 0)) return bytes;
  const characters = Array.from(text.slice(0, 2 * room)).slice(0, room);
  while ((encode(characters.join(''))?.length ?? Infinity) > room) characters.pop();
  return { reason: 'too-long', limit: characters.length };
}

/**
 * Spreads values over at least as many columns, in order, at the lowest cost, so that values which stay are not moved.
 * Returns for each column the index of its value, if it gets one.
 */
export function spread(values: number, columns: number, cost: (column: number, value?: number) => number) {
  interface Choice {
    readonly cost: number;
    readonly indices: readonly (number | undefined)[];
  }
  const impossible: Choice = { cost: Infinity, indices: [] };
  // best[n] places the values from n on into the columns seen so far, from the last backwards.
  let best = Array.from({ length: values + 1 }, (_, next) => (next === values ? { cost: 0, indices: [] } : impossible));
  for (let column = columns - 1; column >= 0; column--) {
    const extend = (rest: Choice, value?: number): Choice =>
      rest.cost === Infinity ? rest : { cost: rest.cost + cost(column, value), indices: [value, ...rest.indices] };
    best = best.map((rest, next, later) => {
      const [filled, skipped] = [extend(later[next + 1] ?? impossible, next), extend(rest)];
      return filled.cost <= skipped.cost ? filled : skipped;
    });
  }
  return best[0]?.indices ?? [];
}

const WORDS = {
  name: 'name',
  phone: 'number',
  label: 'label',
  email: 'e-mail address',
  secondName: 'second name',
  group: 'group',
};

/** Completes "The contact …: ". */
export function explain({ field, index, reason, limit = 0, because }: Fault): string {
  if (because !== undefined || field === undefined) return because ?? 'the address book is full';
  const word = WORDS[field];
  const which =
    index === undefined ? `the ${word}` : `${field === 'label' ? 'the label of number' : word} ${index + 1}`;
  switch (reason) {
    case 'too-long':
      return `${which} is too long, and ${limit} of its ${field === 'phone' ? 'digits' : 'characters'} would fit`;
    case 'too-many':
      return limit === 0 ? `the card has no field for ${which}` : `${which} is beyond the card's limit of ${limit}`;
    case 'invalid':
      return field === 'phone'
        ? `${which} must be digits, * # , or ? after an optional +`
        : `${which} is empty or has a character that the card cannot hold`;
    default:
      return `the card has no free record for ${which}`;
  }
}
