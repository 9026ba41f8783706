// Saves a card's contacts in a vCard file that is named after the card and the time.
// Usage: node backup.js FOLDER [RACK], with the PIN in CARDFRAME_PIN if the card wants one.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { AddressBook, CardframeError, createManager, exportContacts, hasCode, SimInfo } from 'cardframe';

const [folder = 'backups', mock] = process.argv.slice(2);
const manager = createManager({ mock, pinPrompt: () => process.env.CARDFRAME_PIN });

try {
  const card = await manager.waitForCard({ feature: AddressBook, timeoutMs: 60_000 });
  const iccid = await card.features.tryGet(SimInfo)?.iccid();
  const time = new Date().toISOString().replaceAll(':', '');
  const file = join(folder, `${iccid ?? 'card'}-${time}.vcf`);

  mkdirSync(folder, { recursive: true });
  const contacts = await exportContacts(card.features.get(AddressBook), file);
  for (const { id, damaged } of contacts) if (damaged) console.error(`Contact ${id}: ${damaged}`);
  console.log(`Saved ${contacts.length} contacts in ${file}`);
} catch (error) {
  if (!(error instanceof CardframeError)) throw error;
  console.error(hasCode(error, 'PIN_REQUIRED') ? 'The card wants its PIN. Set CARDFRAME_PIN.' : error.message);
  process.exitCode = 1;
} finally {
  await manager.stop();
}
