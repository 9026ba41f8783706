import { CardframeError, decodeNdef, encodeNdef, Ndef, type NdefRecord } from '@cardframe/sdk';
import { chooseCard } from '../choose-card.js';
import type { Context } from '../context.js';
import { printLine } from '../output.js';
import { reportTag } from './report.js';

interface WriteOptions {
  readonly uri?: string;
  readonly text?: string;
  readonly language?: string;
  readonly empty?: boolean;
}

function recordsOf({ uri, text, language, empty }: WriteOptions): NdefRecord[] {
  if ([uri, text, empty].filter((given) => given !== undefined).length !== 1) {
    throw new CardframeError('INVALID_ARGUMENT', 'Give one of --uri, --text and --empty.');
  }
  if (text !== undefined) return [{ type: 'text', text, language }];
  if (language !== undefined) throw new CardframeError('INVALID_ARGUMENT', '--language goes with --text.');
  return uri === undefined ? [] : [{ type: 'uri', uri }];
}

export async function writeTag(context: Context, options: WriteOptions): Promise<void> {
  const message = encodeNdef(recordsOf(options));
  const card = await chooseCard(context, Ndef);
  await card.features.get(Ndef).writeBytes(message, context.longCall);
  const { value } = reportTag(card, decodeNdef(message));
  context.print(value, () => {
    printLine(`Wrote ${message.length} bytes to the tag in "${card.reader.name}".`);
  });
  if (options.uri !== undefined && !/^[a-z][a-z\d+.-]*:/i.test(options.uri)) {
    context.notify('warning: The URI has no scheme such as https:, so a phone may not open it.');
  }
}
