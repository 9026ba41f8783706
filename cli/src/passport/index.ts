import { type CardKind, collect } from '../card-kind.js';
import { parseMoment } from '../verification.js';
import { parseGroups, passportRead } from './read.js';
import { demoPassport, mockPassport } from './samples.js';

export const passport: CardKind = {
  addCommands(program, action) {
    program
      .command('passport')
      .description('work with a passport or an identity card')
      .command('read')
      .description('open the chip with the printed data, read it and check it')
      .option('--number <text>', 'the document number')
      .option('--birth <yymmdd>', 'the date of birth')
      .option('--expiry <yymmdd>', 'the date of expiry')
      .option('--can <digits>', 'the card access number, in place of those three; or set CARDFRAME_CAN')
      .option('--groups <numbers>', 'the data groups to read, such as 1,2', parseGroups)
      .option('--photo <file>', 'save the face to this file')
      .option(
        '--trust <file>',
        'CSCA certificates; with them, exit 1 unless the document is valid; repeatable',
        collect,
      )
      .option('--crl <file>', 'a revocation list; repeatable', collect)
      .option('--at <date>', 'check the certificates as of this date, such as 2026-01-31', parseMoment)
      .option('--no-challenge', 'leave out active authentication')
      .action(action(passportRead));
  },
  mockTypes: { passport: mockPassport },
  demo: demoPassport,
};
