// A door that opens for genuine PIV badges on its list.
// Usage: node kiosk.js CAS CRLS ALLOWED [RACK], where ALLOWED has a card UUID on each line.
import { readFileSync } from 'node:fs';
import { createManager, hasCode, PivVerifier } from 'cardframe';
import { readCertificates, readCrls } from 'cardframe/pki';

const [casFile, crlsFile, allowedFile, mock] = process.argv.slice(2);
if (!casFile || !crlsFile || !allowedFile) {
  console.error('Usage: node kiosk.js CAS CRLS ALLOWED [RACK]');
  process.exit(2);
}

// Read once, so that a bad file stops the program and not the first visitor.
const trust = readCertificates(readFileSync(casFile));
const crls = readCrls(readFileSync(crlsFile));
const allowed = new Set(readFileSync(allowedFile, 'utf8').toLowerCase().match(/\S+/g));

/** @param {import('cardframe').Card} card */
async function decide(card) {
  const verifier = card.features.tryGet(PivVerifier);
  if (!verifier) return 'DENY not a badge';

  const { valid, checks, chuid } = await verifier.verify({ trust, crls, timeoutMs: 10_000 });
  if (!valid) return `DENY ${checks.find(({ status }) => status === 'fail')?.name ?? 'not proven'}`;

  // A badge is valid even if no current CRL covers it. This door wants one.
  const revocation = checks.find(({ name }) => name === 'certificate-9e-revocation');
  if (revocation?.status !== 'pass') return 'DENY no current CRL';

  return chuid?.cardUuid && allowed.has(chuid.cardUuid) ? `OPEN ${chuid.cardUuid}` : 'DENY not on the list';
}

const manager = createManager({ mock });
manager.on('cardInserted', async ({ card, reader }) => {
  try {
    console.log(`${reader.name}: ${await decide(card)}`);
  } catch (error) {
    if (!hasCode(error, 'CARD_REMOVED')) throw error; // comes back as a readerError
    console.log(`${reader.name}: DENY hold the badge for longer`);
  } finally {
    await card.disconnect();
  }
});
manager.on('readerError', ({ error }) => console.error(error.message));

process.once('SIGINT', () => void manager.stop());
await manager.start();
