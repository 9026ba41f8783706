import type { CardKind } from '../card-kind.js';
import { simInfo } from './info.js';
import { demoSim, mockSim } from './samples.js';

export const sim: CardKind = {
  addCommands(program, action) {
    const group = program.command('sim').description('work with a SIM');
    group.command('info').description('show the ICCID, IMSI, provider and PIN state').action(action(simInfo));
  },
  mockTypes: { sim: mockSim('gsm'), gsm: mockSim('gsm'), uicc: mockSim('uicc'), usim: mockSim('uicc') },
  demo: demoSim,
};
