import { CardframeError, formatStatus, fromHex, messageOf, parseCommand, toHex } from '@cardframe/sdk';
import { chooseCard } from '../choose-card.js';
import type { Context } from '../context.js';
import { printLine } from '../output.js';

function parseArguments(words: readonly string[]): Uint8Array[] {
  // One command typed with spaces and no quotes arrives as a word a byte.
  const texts = words.every((word) => /^(0x)?\w\w$/i.test(word)) ? [words.join(' ')] : words;
  return texts.map((text, index) => {
    try {
      const bytes = fromHex(text);
      parseCommand(bytes);
      return bytes;
    } catch (cause) {
      const advice = texts.length > 1 ? ' Each argument is one command, so quote one that has spaces.' : '';
      throw new CardframeError('INVALID_ARGUMENT', `Command ${index + 1}: ${messageOf(cause)}${advice}`, { cause });
    }
  });
}

/** The commands are not echoed, since one may hold a PIN. */
export async function send(context: Context, words: readonly string[]): Promise<void> {
  const commands = parseArguments(words);
  const card = await chooseCard(context);
  const answers: { data: string; sw: string; meaning: string }[] = [];
  await card.transaction(
    async (channel) => {
      for (const command of commands) {
        const { data, sw } = await channel.transmit(command);
        const answer = { data: toHex(data), sw: formatStatus(sw), meaning: card.describeStatus(sw) };
        answers.push(answer);
        if (!context.options.json) printLine(`${toHex(data, ' ')}  ${answer.sw} (${answer.meaning})`.trim());
      }
    },
    { signal: context.signal },
  );
  context.print(answers, () => undefined);
}
