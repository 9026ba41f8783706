import { type Card, toHex, tryParseAtr } from '@cardframe/sdk';
import { chooseCard } from '../choose-card.js';
import type { Context } from '../context.js';
import { printTable } from '../output.js';

export function describeCard({ reader, atr, types, features }: Card) {
  return {
    reader: reader.name,
    readerType: reader.type,
    atr: toHex(atr),
    types,
    features: [...features].map(({ id }) => id),
  };
}

export async function info(context: Context): Promise<void> {
  const card = await chooseCard(context);
  const described = describeCard(card);
  const protocols = tryParseAtr(card.atr)?.protocols.map((protocol) => `T=${protocol}`) ?? [];
  context.print({ ...described, protocols }, () => {
    printTable([
      ['Reader', `${described.reader} (${described.readerType})`],
      ['ATR', toHex(card.atr, ' ') || 'none'],
      ['Protocols', protocols.join(', ') || 'unknown'],
      ['Types', described.types.join(', ') || 'not recognised'],
      ['Features', described.features.join(', ') || 'none'],
    ]);
  });
}
