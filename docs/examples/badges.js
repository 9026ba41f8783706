// Makes test badges for kiosk.js, with their CA, its CRL and the door's list.
// Usage: node badges.js FOLDER
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PivIdentity, pivPlugin } from 'cardframe';
import { writeCardFile } from 'cardframe/mock';
import { pivCard } from 'cardframe/piv/emulator';
import { createCredential } from 'cardframe/pki/issuing';
import { withCard } from 'cardframe/testing';

const folder = process.argv[2] ?? 'badges';
const issuer = createCredential({ subject: 'Test CA', ca: true });
const options = /** @type {const} */ ({ issuer, interface: 'contactless' });
const badges = {
  staff: pivCard(options),
  visitor: pivCard(options),
  cloned: pivCard({ ...options, spoil: 'keys-wrong' }),
  revoked: pivCard({ ...options, spoil: 'certificates-revoked' }),
};

mkdirSync(folder, { recursive: true });
for (const [name, badge] of Object.entries(badges)) await writeCardFile(join(folder, `${name}.card.json`), badge);

const chuid = await withCard(badges.staff, { plugins: [pivPlugin()] }, (card) =>
  card.features.get(PivIdentity).chuid(),
);
writeFileSync(join(folder, 'allowed.txt'), `${chuid?.cardUuid}\n`);
writeFileSync(join(folder, 'ca.pem'), issuer.certificate.toString());
writeFileSync(join(folder, 'ca.crl'), badges.revoked.crl);
