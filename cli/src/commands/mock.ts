import { existsSync } from 'node:fs';
import { openCardFile, serveToVpcd, writeCardFile } from '@cardframe/mock';
import { CardframeError } from '@cardframe/sdk';
import type { MockType, NewOptions } from '../card-kind.js';
import type { Context } from '../context.js';
import { existsAlready, writeOutput } from '../files.js';
import { aborted } from '../interrupt.js';
import { CARD_KINDS } from '../kinds.js';
import { printLine } from '../output.js';
import { pinFromEnvironment } from '../pin-prompt.js';

const SUFFIX = /\.card\.json$/i;

export const MOCK_TYPES = new Map<string, MockType>(CARD_KINDS.flatMap(({ mockTypes }) => Object.entries(mockTypes)));

export async function mockNew(
  context: Context,
  type: string,
  file: string,
  options: NewOptions & { readonly locked?: boolean },
): Promise<void> {
  const maker = MOCK_TYPES.get(type);
  const useless = Object.keys(options).find((name) => !maker?.takes.some((taken) => taken === name));
  if (!maker || useless) throw new CardframeError('INVALID_ARGUMENT', `The type ${type} takes no --${useless ?? ''}.`);
  const pin = options.locked ? pinFromEnvironment() : undefined;
  if (options.locked && !pin)
    throw new CardframeError('INVALID_ARGUMENT', '--locked takes the new PIN from CARDFRAME_PIN. Set it.');

  const { card, note, files = {} } = await maker.make({ ...options, pin });
  const beside = Object.entries(files).map(([suffix, text]) => ({ path: file.replace(SUFFIX, '') + suffix, text }));
  const paths = beside.map(({ path }) => path);
  const taken = [file, ...paths].find((path) => existsSync(path));
  if (taken) throw existsAlready(taken);
  await writeCardFile(file, card);
  for (const { path, text } of beside) await writeOutput(path, text, { flag: 'wx' });
  context.print({ file, type, files: paths, note }, () => {
    printLine([`Made ${new Intl.ListFormat('en-GB').format([file, ...paths])}.`, note].filter(Boolean).join(' '));
  });
  if (!SUFFIX.test(file)) context.notify('warning: A rack sees only files whose names end in .card.json.');
}

export async function mockServe(context: Context, file: string, { port }: { readonly port: number }): Promise<void> {
  const card = await openCardFile(file, await context.emulators(), { reader: context.options.reader });
  const served = await serveToVpcd(card, { port });
  context.print({ file, port }, () => {
    printLine(`${file} is in the vpcd reader on port ${port}. Ctrl-C takes it out.`);
  });
  if (context.options.verbose)
    context.notify('warning: A served card keeps no log. Give --verbose to the reading side.');
  await Promise.race([served.closed, aborted(context.signal)]).finally(() => served.remove());
  if (!context.signal.aborted)
    throw new CardframeError('NO_READER', 'The vpcd reader has gone. Is pcscd still running?');
}
