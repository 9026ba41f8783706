import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { fromHex } from '@cardframe/core';
import { adapterConformance, cardPluginConformance } from '@cardframe/testing';
import typescript from 'typescript';
import { application, examplesOf } from '../../docs/pages.js';

function load({ code }) {
  const file = join(application(), 'example.mjs');
  writeFileSync(file, typescript.transpile(code, { target: 'es2023', module: 'esnext' }));
  return import(pathToFileURL(file));
}

const [gym, kiosk] = await Promise.all(examplesOf('docs/plugins.md').map(load));

describe("the guide's card plugin", () => {
  function card() {
    let selected = false;
    return {
      atr: fromHex('3B800181'),
      reset: () => (selected = false),
      process(command) {
        if (command[1] !== 0xa4) return fromHex(selected ? '3432 9000' : '6D00');
        selected = Buffer.from(command).includes('GYM');
        return fromHex(selected ? '9000' : '6A82');
      },
    };
  }
  const calls = { number: (features) => features.get(gym.Membership).number() };
  const tests = cardPluginConformance({ plugin: gym.default, card, types: ['gym-pass'], calls });
  for (const { title, run } of tests) it(title, run);
});

describe("the guide's adapter", () => {
  function setUp() {
    let card;
    const device = {
      async powerUp() {
        card?.reset();
        return card?.atr;
      },
      exchange: async (command) => card.process(command),
    };
    return { adapter: kiosk.kioskAdapter(device), reader: 'Kiosk', insert: (inserted) => (card = inserted) };
  }
  for (const { title, run } of adapterConformance({ setUp, capabilities: ['atr', 'power'] })) it(title, run);
});
