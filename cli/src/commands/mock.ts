import { openCardFile, serveToVpcd, writeCardFile } from '@cardframe/mock';
import { CardframeError } from '@cardframe/sdk';
import { simCard, type SimContact } from '@cardframe/sim/emulator';
import type { Context } from '../context.js';
import { aborted } from '../interrupt.js';
import { printLine } from '../output.js';
import { pinFromEnvironment } from '../pin-prompt.js';

// The numbers are from the ranges that regulators keep for fiction.
export const SAMPLE_CONTACTS: readonly SimContact[] = [
  { name: 'Voicemail', number: '+15555550100,1#' },
  { name: 'Café Müller', number: '+442079460123' },
  { name: 'Такси', number: '02079460456' },
  { name: '東京オフィス', number: '+15555550142' },
  { name: 'Balance', number: '*100#' },
  { name: 'Conference', number: '+442079460789,,9876543210#,4321#' },
];

export const CARD_TYPES = { sim: 'gsm', gsm: 'gsm', uicc: 'uicc', usim: 'uicc' } as const;

export interface NewOptions {
  readonly contact?: readonly string[];
  readonly empty?: boolean;
  readonly locked?: boolean;
}

function parseContact(text: string): SimContact {
  const cut = text.lastIndexOf('=');
  if (cut < 0) throw new CardframeError('INVALID_ARGUMENT', 'Give each --contact as NAME=NUMBER.');
  return { name: text.slice(0, cut).trim().normalize(), number: text.slice(cut + 1) };
}

export async function mockNew(
  context: Context,
  type: keyof typeof CARD_TYPES,
  file: string,
  options: NewOptions,
): Promise<void> {
  const contacts = options.contact?.map(parseContact) ?? (options.empty ? [] : SAMPLE_CONTACTS);
  const pin = options.locked ? pinFromEnvironment() : undefined;
  if (options.locked && !pin)
    throw new CardframeError('INVALID_ARGUMENT', '--locked takes the new PIN from CARDFRAME_PIN. Set it.');
  await writeCardFile(file, simCard({ generation: CARD_TYPES[type], contacts, pin }));
  context.print({ file, type, contacts: contacts.length }, () => {
    printLine(`Made ${file} with ${contacts.length} ${contacts.length === 1 ? 'contact' : 'contacts'}.`);
  });
  if (!/\.card\.json$/i.test(file)) context.notify('warning: A rack sees only files whose names end in .card.json.');
}

export async function mockServe(context: Context, file: string, { port }: { readonly port: number }): Promise<void> {
  const served = await serveToVpcd(await openCardFile(file, await context.emulators()), { port });
  context.print({ file, port }, () => {
    printLine(`${file} is in the vpcd reader on port ${port}. Ctrl-C takes it out.`);
  });
  await Promise.race([served.closed, aborted(context.signal)]).finally(() => served.remove());
  if (!context.signal.aborted)
    throw new CardframeError('NO_READER', 'The vpcd reader has gone. Is pcscd still running?');
}
