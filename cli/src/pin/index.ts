import { CardframeError, Pin, type PinOptions, type PinStatus } from '@cardframe/sdk';
import type { Command } from 'commander';
import type { Action } from '../card-kind.js';
import { chooseCard } from '../choose-card.js';
import type { Context } from '../context.js';
import { printLine, printTable } from '../output.js';
import { askSecret, lastTryKept, tries } from '../pin-prompt.js';

type Operation = (context: Context, pin: Pin, options: PinOptions, before: PinStatus) => Promise<string>;

export function describePin({ enabled, triesLeft }: PinStatus): string {
  if (triesLeft === 0) return 'blocked';
  return (enabled ? 'on' : 'off') + (triesLeft === undefined ? '' : `, ${tries(triesLeft)}`);
}

const fromEnvironment = (variable: string) => process.env[variable]?.trim() ?? '';

async function secretFrom(context: Context, variable: string, label: string): Promise<string> {
  const secret = fromEnvironment(variable) || (process.stdin.isTTY ? await askSecret(label, context.signal) : '');
  if (secret) return secret;
  context.signal.throwIfAborted();
  throw new CardframeError('PIN_REQUIRED', `${label} is needed. Set ${variable}, or type it on a terminal.`);
}

async function askNewPin(context: Context, name: string): Promise<string> {
  const variable = 'CARDFRAME_NEW_PIN';
  const pin = await secretFrom(context, variable, `The new ${name}`);
  if (fromEnvironment(variable) || (await secretFrom(context, variable, `The new ${name} again`)) === pin) return pin;
  throw new CardframeError('PIN_INVALID', 'The two new PINs differ. Nothing was sent, so no try was spent.');
}

/** Asks for a secret only if it could be sent. */
async function askGuarded(context: Context, variable: string, what: string, triesLeft?: number): Promise<string> {
  if (triesLeft === 0) {
    const advice =
      variable === 'CARDFRAME_PUK' ? "Only the card's issuer can help." : 'Run "cardframe pin unblock" with the PUK.';
    throw new CardframeError('PIN_BLOCKED', `${what} is blocked. ${advice}`, { triesLeft });
  }
  if (triesLeft === 1 && !context.options.allowLastTry) throw lastTryKept(what);
  return secretFrom(
    context,
    variable,
    triesLeft === undefined || !process.stdin.isTTY ? what : `${what} (${tries(triesLeft)})`,
  );
}

const OPERATIONS: Readonly<Record<string, readonly [description: string, Operation]>> = {
  change: [
    'change it from CARDFRAME_PIN to CARDFRAME_NEW_PIN',
    async (context, pin, options, { name, enabled, triesLeft }) => {
      if (!enabled && triesLeft !== 0) {
        throw new CardframeError(
          'CARD_REFUSED',
          `${name} is off, so it cannot be changed. Run "cardframe pin enable" first.`,
        );
      }
      const old = await askGuarded(context, 'CARDFRAME_PIN', name, triesLeft);
      await pin.change(old, await askNewPin(context, name), options);
      return 'is changed';
    },
  ],
  unblock: [
    'set it to CARDFRAME_NEW_PIN with CARDFRAME_PUK',
    async (context, pin, options, { name, pukTriesLeft }) => {
      const puk = await askGuarded(context, 'CARDFRAME_PUK', `The PUK of ${name}`, pukTriesLeft);
      await pin.unblock(puk, await askNewPin(context, name), options);
      return 'is unblocked, and has its new value';
    },
  ],
  enable: [
    'make the card ask for it',
    async (_context, pin, options, { enabled }) => {
      await pin.enable(undefined, options);
      return enabled ? 'was on already' : 'is on';
    },
  ],
  disable: [
    'stop the card asking for it',
    async (_context, pin, options, { enabled }) => {
      await pin.disable(undefined, options);
      return enabled ? 'is off' : 'was off already';
    },
  ],
};

async function run(context: Context, name: string | undefined, operation?: Operation): Promise<void> {
  const card = await chooseCard(context, Pin);
  const pin = card.features.get(Pin);
  const options = { name, signal: context.signal, allowLastTry: context.options.allowLastTry };
  const before = await pin.status(options);
  const outcome = await operation?.(context, pin, options, before);
  const status = operation ? await pin.status(options) : before;
  context.print({ reader: card.reader.name, ...status }, () => {
    const { pukTriesLeft } = status;
    const puk = pukTriesLeft === undefined ? [] : [['PUK', pukTriesLeft === 0 ? 'blocked' : tries(pukTriesLeft)]];
    if (outcome) printLine(`${status.name} ${outcome}.`);
    else printTable([[status.name, describePin(status)], ...puk]);
  });
}

/** These work on the `Pin` feature of any plugin. */
export function addPinCommands(program: Command, action: Action): void {
  const group = program.command('pin').description("manage a card's PIN; what the environment lacks is asked for");
  const add = (name: string, description: string, operation?: Operation) =>
    group
      .command(name)
      .description(description)
      .option('--name <pin>', 'which PIN, on a card with several, such as PIN2')
      .action(action((context, options: { name?: string }) => run(context, options.name, operation)));
  add('status', 'show whether it is on, and the tries left; spends none');
  for (const [name, [description, operation]] of Object.entries(OPERATIONS)) add(name, description, operation);
}
