import { pcsc } from 'cardframe/pcsc';
import { pcsclite } from 'cardframe/pcsclite';
import { adapterConformance } from 'cardframe/testing';
import { Lab } from '../lab/lab.js';
import { otherProgram } from '../lab/other-program.js';
import { addon, pcscd } from '../lab/requirements.js';
import { needs } from '../support/needs.js';

async function rigFor(adapter) {
  const lab = await new Lab().start();
  const reader = lab.readerName();
  let served, release;
  return {
    adapter,
    reader,
    insert: async (card) => (served = await lab.insert(card)),
    remove: () => served.remove(),
    hold: async () => (release = await otherProgram(reader, 'transaction')),
    release: () => release(),
    reset: () => otherProgram(reader, 'reset'),
    unplug: () => lab.stop(),
    plugIn: () => lab.start(),
    close: () => lab.stop(),
  };
}

const ALL = ['atr', 'extended', 'power', 'removal', 'sharing', 'unplug'];
const ADAPTERS = {
  pcsc: { make: pcsc, capabilities: ALL },
  'pcsc, exclusive': { make: () => pcsc({ exclusive: true }), capabilities: ['power', 'removal'] },
  pcsclite: { make: pcsclite, capabilities: ALL, requirements: [addon] },
};

for (const [name, { make, capabilities, requirements = [] }] of Object.entries(ADAPTERS)) {
  describe(`adapter conformance: ${name}`, () => {
    needs(pcscd, requirements);
    for (const { title, run } of adapterConformance({ setUp: () => rigFor(make()), capabilities })) it(title, run);
  });
}
