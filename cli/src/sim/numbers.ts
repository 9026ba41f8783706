import { SimInfo } from '@cardframe/sdk';
import { chooseFeature } from '../choose-card.js';
import type { Context } from '../context.js';
import { printLine, printTable } from '../output.js';

export async function simNumbers(context: Context): Promise<void> {
  const sim = await chooseFeature(context, SimInfo);
  const options = { signal: context.signal };
  const numbers = {
    own: await sim.ownNumbers(options),
    fixed: await sim.fixedNumbers(options),
    service: await sim.serviceNumbers(options),
  };
  context.print(numbers, () => {
    const rows = Object.entries(numbers).flatMap(([kind, list]) =>
      list.map(({ name, phones, damaged }) => [kind, name, phones[0]?.number, damaged && `damaged: ${damaged}`]),
    );
    if (rows.length === 0) printLine('The card holds no own, fixed or service numbers.');
    else printTable([['KIND', 'NAME', 'NUMBER'], ...rows]);
  });
}
