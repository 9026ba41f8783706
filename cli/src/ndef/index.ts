import type { CardKind } from '../card-kind.js';

export const ndef: CardKind = { addCommands: () => undefined, mockTypes: {} };
