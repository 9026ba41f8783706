// Counts the APDUs that cross the wire on T=0, with GET RESPONSE and every bundled plugin's detection.
import { AddressBook, AddressBookEditor, Ins } from '@cardframe/core';
import { ndefPlugin, passportPlugin, pivPlugin, simPlugin } from '@cardframe/sdk';
import { simCard } from '@cardframe/sim/emulator';
import { withCard } from '@cardframe/testing';
import { printTarget } from './support.js';

const CARDS = {
  'UICC, classic file': {},
  'UICC, phonebook': { phonebook: true },
  'phonebook, no shortcuts': { phonebook: true, lacks: ['search', 'sfi', 'path'] },
  '2G SIM': { generation: 'gsm' },
};

const people = (count) =>
  Array.from({ length: count }, (_, n) => ({ name: `Person ${n}`, number: `+1555555${1000 + n}` }));
const list = (card) => card.features.get(AddressBook).list();
const add = (count) => async (card) => {
  const editor = card.features.get(AddressBookEditor);
  const changes = people(count).map(({ name, number }) => ({ type: 'add', contact: { name, phones: [{ number }] } }));
  await editor.apply(await editor.plan(changes));
};

const JOBS = {
  detect: [0, () => undefined],
  'list 0': [0, list],
  'list 20': [20, list],
  'list 250': [250, list],
  'add 1 to 20': [20, add(1)],
  'import 200': [0, add(200)],
};

async function count(options, [contacts, job]) {
  const sim = simCard({ ...options, contacts: people(contacts) });
  const counted = { apdus: 0, writes: 0 };
  const process = (command) => {
    counted.apdus++;
    if (command[1] === Ins.UPDATE_RECORD || command[1] === Ins.UPDATE_BINARY) counted.writes++;
    return sim.process(command);
  };
  await withCard(
    { atr: sim.atr, process },
    { plugins: [simPlugin(), pivPlugin(), passportPlugin(), ndefPlugin()] },
    job,
  );
  return counted;
}

const table = {};
for (const [card, options] of Object.entries(CARDS)) {
  table[card] = {};
  for (const [name, job] of Object.entries(JOBS)) {
    const { apdus, writes } = await count(options, job);
    table[card][name] = writes > 0 ? `${apdus} (${writes})` : apdus;
  }
}
console.log('APDUs for a book of 250 records; of these, writes in brackets');
console.table(table);
printTarget('20 contacts from a phonebook', table['UICC, phonebook']['list 20'], 'APDUs', { atMost: 50 });
