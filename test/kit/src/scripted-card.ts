import { type EmulatedCard, fromHex, toHex } from '@cardframe/core';

export interface ScriptedCard extends EmulatedCard {
  /** Every command so far, as upper-case hex without spaces. */
  readonly commands: string[];
}

const T1_ATR = '3B 80 01 81';

/** A card that answers in hex from a function. With no answer it says 6D00, "instruction not supported". */
export function scriptedCard(
  answer: (command: string) => string | undefined | Promise<string | undefined>,
  atr = T1_ATR,
): ScriptedCard {
  const commands: string[] = [];
  return {
    atr: fromHex(atr),
    commands,
    async process(bytes) {
      const command = toHex(bytes);
      commands.push(command);
      return fromHex((await answer(command)) ?? '6D00');
    },
  };
}
