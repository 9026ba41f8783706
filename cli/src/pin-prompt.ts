import { createInterface } from 'node:readline';
import { CardframeError, type PinPrompt, type PinRequest, printable } from '@cardframe/sdk';

/** Asks on the terminal without showing what is typed. Gives '' when input ends or `signal` aborts. */
export function askSecret(label: string, signal: AbortSignal): Promise<string> {
  // With no output stream, readline edits the line but echoes nothing.
  const lines = createInterface({ input: process.stdin, terminal: true, historySize: 0, signal });
  process.stderr.write(printable(`${label}: `));
  return new Promise((resolve) => {
    let typed = '';
    lines.on('line', (line) => {
      typed = line;
      lines.close();
    });
    lines.on('SIGINT', () => process.kill(process.pid, 'SIGINT'));
    lines.on('close', () => {
      process.stderr.write('\n');
      resolve(typed.trim());
    });
  });
}

export const tries = (count: number) => `${count} ${count === 1 ? 'try' : 'tries'} left`;

export function lastTryKept(name: string): CardframeError {
  const message = `${name} has one try left, so it was not sent. If you are sure of it, add --allow-last-try.`;
  return new CardframeError('PIN_LAST_TRY', message, { triesLeft: 1 });
}

function labelOf({ name, reader, triesLeft }: PinRequest): string {
  return `${name} for ${reader}` + (triesLeft === undefined ? '' : ` (${tries(triesLeft)})`);
}

export function pinFromEnvironment(): string | undefined {
  const pin = process.env.CARDFRAME_PIN?.trim();
  return pin === '' ? undefined : pin;
}

export function createPinPrompt(allowLastTry: boolean, beforeAsking: () => void): PinPrompt {
  return async (request) => {
    const { name, triesLeft } = request;
    let pin = pinFromEnvironment();
    const canAsk = pin !== undefined || process.stdin.isTTY;
    if (canAsk && triesLeft === 1 && !allowLastTry) throw lastTryKept(name);
    if (pin === undefined && canAsk) {
      beforeAsking();
      pin = await askSecret(labelOf(request), request.signal);
    }
    if (!pin)
      throw new CardframeError('PIN_REQUIRED', `The card needs ${name}. Set CARDFRAME_PIN, or type it on a terminal.`);
    return { pin, allowLastTry };
  };
}
