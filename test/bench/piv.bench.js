// What a PIV verdict costs, on an emulated badge with RSA-2048 keys in a memory reader.
import { toHex } from '@cardframe/core';
import { pivPlugin, PivVerifier } from '@cardframe/piv';
import { pivCard } from '@cardframe/piv/emulator';
import { readCertificates, readCrls } from '@cardframe/pki';
import { createCredential, issueCrl } from '@cardframe/pki/issuing';
import { withCard } from '@cardframe/testing';
import { machine, median, printTarget } from './support.js';

const RUNS = 20;
const GET_DATA = 0xcb;
const CRL_ENTRIES = 200_000;

const key = 'RSA-2048';
const issuer = createCredential({ subject: 'CA', ca: true, key });
const trust = readCertificates(issuer.certificate);
const crls = readCrls(issueCrl({ issuer }));
const keys = { '9a': key, '9c': key, '9d': key, '9e': key };
const contact = pivCard({ issuer, keys, signer: { key } });
const contactless = pivCard({ issuer, keys, signer: { key }, interface: 'contactless' });

/** One insertion and one verdict. */
function measure(badge, options) {
  const commands = [];
  const process = (command) => commands.push(command) && badge.process(command);
  const counting = { atr: badge.atr, reset: () => badge.reset(), process };
  return withCard(counting, { plugins: [pivPlugin()], pinPrompt: () => '123456' }, async ({ features }) => {
    const detection = commands.splice(0).length;
    const start = performance.now();
    const { valid } = await features.get(PivVerifier).verify({ trust, crls, ...options });
    const ms = performance.now() - start;
    if (!valid) throw new Error('The badge is not valid.');
    const reads = commands.filter((command) => command[1] === GET_DATA).map((command) => toHex(command));
    const most = Math.max(...reads.map((read) => reads.filter((other) => other === read).length));
    return { detection, apdus: commands.length, objects: new Set(reads).size, most, ms };
  });
}

console.log(machine());
for (const [name, badge, options] of [
  ['contactless', contactless],
  ['contact, no PIN', contact],
  ['contact, PIN given', contact, { pin: '123456' }],
  ['contact, PIN asked for', contact, { askForPin: true }],
]) {
  const runs = [];
  while (runs.length < RUNS) runs.push(await measure(badge, options));
  const [{ detection, apdus, objects }] = runs;
  const ms = median(runs.map((run) => run.ms)).toFixed(1);
  console.log(`${name}: ${objects} objects in ${apdus} APDUs, after ${detection} for detection; median ${ms} ms`);
  printTarget(`${name}, reads of any one object`, Math.max(...runs.map(({ most }) => most)), 'times', { atMost: 1 });
}

const revoked = Array.from({ length: CRL_ENTRIES }, (_, index) => ({ serialNumber: (index + 1).toString(16) }));
const large = issueCrl({ issuer, revoked });
const start = performance.now();
const read = readCrls(large);
const readMs = (performance.now() - start).toFixed(0);
const { ms } = await measure(contact, { crls: read });
const size = (large.length / 1e6).toFixed(1);
console.log(
  `a CRL of ${CRL_ENTRIES} entries (${size} MB): read in ${readMs} ms; a verdict with it, ${ms.toFixed(1)} ms`,
);
