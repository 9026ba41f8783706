import type { CardKind } from '../card-kind.js';
import { readTag } from './read.js';
import { demoTag, MOCK_TAGS } from './samples.js';
import { writeTag } from './write.js';

export const ndef: CardKind = {
  addCommands(program, action) {
    const group = program.command('tag').description('work with an NFC tag');
    group.command('read').description('show the UID and the NDEF message').action(action(readTag));
    group
      .command('write')
      .description('replace the NDEF message')
      .option('--uri <uri>', 'write a link, such as https://example.com')
      .option('--text <text>', 'write a text')
      .option('--language <tag>', "the text's language (default: en)")
      .option('--empty', 'write an empty message')
      .action(action(writeTag));
  },
  mockTypes: MOCK_TAGS,
  demo: demoTag,
};
