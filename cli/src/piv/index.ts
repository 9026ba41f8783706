import { InvalidArgumentError, Option } from 'commander';
import { type CardKind, collect } from '../card-kind.js';
import { parseMoment } from '../verification.js';
import { pivCerts } from './certs.js';
import { pivInfo } from './info.js';
import { pivPhoto } from './photo.js';
import { demoBadge, mockBadge } from './samples.js';
import { pivSign } from './sign.js';
import { pivVerify } from './verify.js';

function parseSlot(text: string): string {
  const slot = text.toLowerCase().replace(/^0x/, '');
  if (/^(9[acde]|8[2-9a-f]|9[0-5])$/.test(slot)) return slot;
  throw new InvalidArgumentError('A slot is 9a, 9c, 9d, 9e, or a retired one, 82 to 95.');
}

export const piv: CardKind = {
  addCommands(program, action) {
    const group = program.command('piv').description('work with a PIV badge');
    group
      .command('info')
      .description("show the card's identifiers, and with the PIN its printed information")
      .option('--ask-pin', 'ask for the PIN; CARDFRAME_PIN is used without this')
      .action(action(pivInfo));
    group
      .command('certs')
      .description('list the certificates')
      .option('--slot <slot>', 'only this one, such as 9a', parseSlot)
      .option('--pem', 'print them as PEM')
      .action(action(pivCerts));
    group
      .command('sign')
      .description('sign a file with a key on the card, and print the signature as base64')
      .argument('[file]', 'default: standard input')
      .option('--slot <slot>', 'the key', parseSlot, '9c')
      .addOption(new Option('--hash <name>', 'the hash').choices(['sha256', 'sha384', 'sha512']).default('sha256'))
      .option('--pss', 'use RSA-PSS in place of PKCS#1 v1.5')
      .option('--public-key <file>', 'for a slot that has no certificate yet')
      .option('--out <file>', 'write the signature to this file, as bytes')
      .action(action(pivSign));
    group.command('photo').description("save the holder's facial image").argument('<file>').action(action(pivPhoto));
    group
      .command('verify')
      .description('check that the badge is genuine and valid; exit with 1 if it is not')
      .requiredOption('--trust <file>', 'the CAs to trust, as PEM, DER or PKCS#7; repeatable', collect)
      .option('--crl <file>', 'a revocation list; repeatable', collect)
      .option('--at <date>', 'judge at this date, such as 2026-01-31, in place of now', parseMoment)
      .option('--no-challenge', 'waive the proof that the card holds its keys')
      .option('--ask-pin', 'ask for the PIN, and check the biometrics too; CARDFRAME_PIN is used without this')
      .action(action(pivVerify));
  },
  mockTypes: { piv: mockBadge('T=1'), 'piv-contactless': mockBadge('contactless') },
  demo: demoBadge,
};
