import type { NdefCardOptions } from '@cardframe/ndef/emulator';
import { encodeNdef, Ndef } from '@cardframe/sdk';
import type { DemoCard, MockType } from '../card-kind.js';
import { examineTag } from './read.js';

async function build(options: NdefCardOptions) {
  const { ndefCard } = await import('@cardframe/ndef/emulator');
  return ndefCard(options);
}

// Short enough for an Ultralight.
const sampleMessage = () =>
  encodeNdef([
    { type: 'uri', uri: 'https://example.com/menu' },
    { type: 'text', text: 'Café Müller' },
  ]);

const withMessage = (chip: 'ultralight' | 'ntag213' | 'ntag215' | 'ntag216' | 'type4'): MockType => ({
  takes: ['empty'],
  make: async ({ empty }) => ({ card: await build({ chip, message: empty ? undefined : sampleMessage() }) }),
});

const classic = (chip: 'classic-mini' | 'classic-1k' | 'classic-4k'): MockType => ({
  takes: [],
  make: async () => ({ card: await build({ chip }), note: "Every sector has the factory's keys, six bytes FF." }),
});

export const MOCK_TAGS = {
  tag: withMessage('ntag213'),
  ndef: withMessage('ntag213'),
  ultralight: withMessage('ultralight'),
  ntag213: withMessage('ntag213'),
  ntag215: withMessage('ntag215'),
  ntag216: withMessage('ntag216'),
  type4: withMessage('type4'),
  'classic-mini': classic('classic-mini'),
  'classic-1k': classic('classic-1k'),
  'classic-4k': classic('classic-4k'),
};

export async function demoTag(): Promise<DemoCard> {
  return { title: 'An NFC tag', card: await build({ message: sampleMessage() }), feature: Ndef, read: examineTag };
}
