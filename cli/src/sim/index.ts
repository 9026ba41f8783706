import type { CardKind } from '../card-kind.js';
import { addPinCommands } from '../pin/index.js';
import { simDump } from './dump.js';
import { simInfo } from './info.js';
import { simNumbers } from './numbers.js';
import { demoSim, mockSim } from './samples.js';
import { listMessages, removeMessages } from './sms.js';

export const sim: CardKind = {
  addCommands(program, action) {
    const group = program.command('sim').description('work with a SIM');
    group.command('info').description('show the ICCID, IMSI, provider and PIN state').action(action(simInfo));
    group.command('numbers').description('list the own, fixed and service numbers').action(action(simNumbers));
    group
      .command('dump')
      .description('copy the identity, phonebook and SMS files into a card file for the mock reader')
      .argument('<file>', 'such as rack/reader/name.card.json')
      .action(action(simDump));

    const sms = program.command('sms').description('work with the messages stored on a SIM');
    sms.command('list').description('list them, with their parts joined').action(action(listMessages));
    sms
      .command('remove')
      .description('erase messages with all their parts')
      .argument('<id...>', 'as "sms list" shows it')
      .action(action(removeMessages));

    addPinCommands(program, action);
  },
  mockTypes: { sim: mockSim('gsm'), gsm: mockSim('gsm'), uicc: mockSim('uicc'), usim: mockSim('uicc') },
  demo: demoSim,
};
